"""OpenDSS scripts. Their commands are followed as far as they shape the circuit; none is run."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from critnode.errors import InputError, quoted
from critnode.formats.context import Context
from critnode.formats.native.draft import Branch, Draft, counted
from critnode.formats.native.opendss.circuit import Circuit
from critnode.formats.native.opendss.elements import SERIES, Element
from critnode.formats.native.opendss.script import Script
from critnode.network import Network


def read_opendss(name: str, text: str, context: Context) -> Network:
    script = Script(name, context)
    circuit = Circuit(script)
    for command in script.commands(text):
        circuit.follow(command)
    draft, written = Draft(name, context, "bus"), dict[str, str]()
    elements = [each for each in circuit.elements() if each.num_terminals]
    for element in elements:
        # A bus exists while an enabled element touches it. In a part of a model, one may elsewhere.
        is_link = element.kind in SERIES
        if element.is_enabled or (is_link and (context.close_switches or not circuit.is_whole)):
            for bus in element.bus_names():
                written.setdefault(bus.lower(), bus)
        if element.is_enabled and not element.has_buses:
            script.remark(element.place, f"{quoted(element.title)} lacks a bus, and gets its own")
    for bus in written:
        draft.add_node(bus, name, is_on=True, **circuit.positions.get(bus, {}))
    unused = dict.fromkeys(bus.lower() for each in elements for bus in each.bus_names())
    for bus in [bus for bus in unused if bus not in written]:
        draft.add_node(bus, name, is_on=False)
    for element in elements:
        bus = element.bus_names()[0].lower()
        if element.kind == "load":
            draft.add_load(bus, element.demand.kw, element.place, is_on=element.is_on(0))
        elif element.kind == "vsource":
            draft.add_supply(bus, element.place, is_on=element.is_on(0))
    _add_links(draft, [each for each in elements if each.kind in SERIES])
    context.notes += script.remarks()
    network = draft.network("OpenDSS circuit", "load", "kW", "km")
    crs = "EPSG:4326" if circuit.is_on_earth else ""
    return replace(network, aliases=list(written.values()), crs=crs)


def files_of(name: str, text: str) -> list[Path]:
    """The other files that the script has read by its end, or by its first error."""
    script = Script(name, Context())
    with suppress(InputError):
        for _ in script.commands(text):
            pass
    return list(script.files)


def _add_links(draft: Draft, elements: list[Element]) -> None:
    """Each winding of a transformer is joined to the first.

    Elements that carry different phases between two buses are no spares for each other, and so
    are one link.
    """
    carried: dict[tuple[str, str], set[str]] = {}
    num_joined = 0
    for element in elements:
        first, *others = (bus.lower() for bus in element.bus_names())
        is_fed: dict[str, bool] = {}
        for terminal, bus in enumerate(others, 1):
            if bus != first:
                is_fed[bus] = is_fed.get(bus, False) or element.is_on(terminal)
        for bus, is_closed in is_fed.items():
            is_on = is_closed and element.is_on(0)
            if is_on or draft.context.close_switches:
                phases = element.phases_at(0 if first < bus else others.index(bus) + 1)
                before = carried.setdefault((min(first, bus), max(first, bus)), set())
                is_in_bank = bool(before) and before.isdisjoint(phases)
                before |= phases
                if is_in_bank:
                    num_joined += 1
                    continue
            name = element.title + (f" to {bus}" if len(is_fed) > 1 else "")
            length = {"length": element.kilometres()}
            draft.add_branch(
                Branch(SERIES[element.kind], name, first, bus, element.place, is_on, length)
            )
    if num_joined:
        draft.note(
            "elements that carry different phases between the same two buses are one link, "
            f"named after the first ({counted(num_joined, 'element')} merged)"
        )
