// In a sweep's report, the map and the tables follow the budget that the reader picks.
const slider = document.getElementById("budget");
const budgetRows = [...document.querySelectorAll("#budgets tbody tr")];

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).json();
}

function mark(choice) {
  document.querySelector("#picker output").textContent = choice.budget;
  slider.setAttribute("aria-valuetext", choice.budget);
  budgetRows.forEach((row, at) => row.setAttribute("aria-current", choice.rows.includes(at)));
  const cursor = document.getElementById("cursor");
  cursor.hidden = false;
  cursor.style.left = `${100 * choice.across}%`;
}

async function pick(at) {
  slider.value = at;
  const picked = await unpacked(data.choices[at].packed);
  if (slider.valueAsNumber !== at) return; // The reader has moved on meanwhile.
  // The same templates escaped these as escaped the rest of the page.
  document.getElementById("lead").innerHTML = picked.lead;
  document.getElementById("tables").innerHTML = picked.tables;
  setPlan(picked.map);
  mark(data.choices[at]);
}

if (slider) {
  slider.hidden = data.choices.length < 2;
  slider.value = data.choices.findIndex((choice) => choice.isFirst);
  mark(data.choices[slider.value]);
  slider.addEventListener("input", () => pick(slider.valueAsNumber));
  data.choices.forEach((choice, at) => {
    for (const row of choice.rows) {
      budgetRows[row].tabIndex = 0;
      budgetRows[row].addEventListener("click", () => pick(at));
    }
  });
}
