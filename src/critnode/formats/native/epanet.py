"""EPANET input files, and the models that WNTR makes of them."""

import re
from collections.abc import Iterator
from typing import Any

from critnode.errors import InputError, quoted
from critnode.formats.context import Context
from critnode.formats.native.draft import Branch, Draft, counted, listed, number
from critnode.network import Network

Line = tuple[str, list[str]]  # Its place, and its words.
Sections = dict[str, list[Line]]

# EPANET knows a section by its first letters.
_READ = "JUNC RESE TANK PIPE PUMP VALV DEMA STAT CONT RULE OPTI COOR".split()
_SKIPPED = (
    "TITL TAGS EMIT LEAK PATT CURV ENER QUAL SOUR REAC MIXI TIME REPO VERT LABE BACK ROUG".split()
)
_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_GALLON, _IMPERIAL_GALLON, _CUBIC_FOOT, _DAY = 3.785411784e-3, 4.54609e-3, 0.3048**3, 86400
# The units of flow: how each is written, and its size in cubic metres a second.
_US_FLOWS = {
    "CFS": ("ft3/s", _CUBIC_FOOT),
    "GPM": ("gal/min", _GALLON / 60),
    "MGD": ("Mgal/day", 1e6 * _GALLON / _DAY),
    "IMGD": ("imperial Mgal/day", 1e6 * _IMPERIAL_GALLON / _DAY),
    "AFD": ("acre-ft/day", 43560 * _CUBIC_FOOT / _DAY),
}
_FLOWS = _US_FLOWS | {
    "LPS": ("L/s", 1e-3),
    "SI": ("L/s", 1e-3),
    "LPM": ("L/min", 1e-3 / 60),
    "MLD": ("ML/day", 1e3 / _DAY),
    "CMS": ("m3/s", 1.0),
    "CMH": ("m3/h", 1 / 3600),
    "CMD": ("m3/day", 1 / _DAY),
}


def read_epanet(name: str, text: str, context: Context) -> Network:
    draft = Draft(name, context, "node")
    sections = _sections(draft, text)
    for key, kind in ("JUNC", "junction"), ("RESE", "reservoir"), ("TANK", "tank"):
        for place, words in sections[key]:
            draft.add_node(words[0], place, kind=kind)
            if kind != "junction":
                draft.add_supply(words[0], place)
    for _, words in sections["COOR"]:
        if len(words) >= 3 and words[0] in draft.nodes:
            draft.nodes[words[0]] |= {"x": words[1], "y": words[2]}
    units, multiplier = _options(sections)
    _add_demands(draft, sections)
    links = _links(sections)
    _apply_statuses(sections, links)
    opened = {
        label
        for place, label, value in _actions(sections)
        if _is_open(_link(links, label, place), value, place)
    }
    opened |= {words[0] for _, words in sections["PUMP"] if "PATT" in _pump_settings(words)}
    has_check_valves = any(_pipe_status(words) == "CV" for _, words in sections["PIPE"])
    return _network(draft, list(links.values()), opened, units, multiplier, has_check_valves)


def network_of_model(model: Any, context: Context) -> Network:
    """WNTR holds SI units. The network has those of its input file, as if read from there."""
    draft, hydraulic = Draft("the model", context, "node"), model.options.hydraulic
    units = _known_units(str(hydraulic.inpfile_units), draft.name)
    for label, node in model.nodes():
        place, (x, y, *_) = f"node {quoted(label)}", node.coordinates or (None, None)
        draft.add_node(label, place, kind=node.node_type.lower(), x=x, y=y)
        if node.node_type == "Junction":
            demand = sum(each.base_value or 0 for each in node.demand_timeseries_list)
            draft.add_load(label, demand / _FLOWS[units][1], place)
        else:
            draft.add_supply(label, place)
    opened = set()
    for _, control in model.controls():
        for action in control.actions():
            target, attribute = action.target()
            is_valve_setting = attribute == "setting" and target.link_type == "Valve"
            # WNTR has no public way to ask what an action sets. A closed link's status is 0.
            if is_valve_setting or (attribute in ("status", "base_speed") and action._value):
                opened.add(target.name)
    links, has_check_valves = [], False
    for label, link in model.links():
        kind, is_on = (
            link.link_type.lower(),
            str(link.initial_status).lower() not in ("closed", "0"),
        )
        if kind == "pump":
            is_on = is_on and link.base_speed != 0 and link.initial_setting != 0
            opened |= {label} if link.speed_pattern_name else set()
        has_check_valves |= kind == "pipe" and bool(link.check_valve)
        length = link.length / (0.3048 if units in _US_FLOWS else 1) if kind == "pipe" else 0.0
        u, v, place = link.start_node_name, link.end_node_name, f"{kind} {quoted(label)}"
        links.append(Branch(kind, label, u, v, place, is_on, {"length": length}))
    return _network(draft, links, opened, units, hydraulic.demand_multiplier, has_check_valves)


def _network(
    draft: Draft,
    links: list[Branch],
    opened: set[str],
    units: str,
    multiplier: float,
    has_check_valves: bool,
) -> Network:
    for link in links:
        draft.add_branch(link._replace(is_on=True) if link.name in opened else link)
    if later := [link.name for link in links if not link.is_on and link.name in opened]:
        draft.note(
            f"kept, since a control opens what is closed at the start: "
            f"{counted(len(later), 'link')} ({listed(later)})"
        )
    if has_check_valves or any(link.kind != "pipe" for link in links):
        draft.note("pumps and valves count as links that carry water both ways")
    if multiplier != 1:
        draft.note(f"the demand multiplier {multiplier:g} is not applied to the base demands")
    length_unit = "ft" if units in _US_FLOWS else "m"
    return draft.network("EPANET model", "base demand", _FLOWS[units][0], length_unit)


def _sections(draft: Draft, text: str) -> Sections:
    sections: Sections = {key: [] for key in _READ}
    lines = None
    for at, line in enumerate(text.split("\n"), 1):
        if not (line := line.partition(";")[0].strip()):
            continue
        if line.startswith("["):
            if (key := line[1:5].upper()) == "END]":
                break
            lines = sections.get(key)
            if lines is None and key not in _SKIPPED:
                draft.note(f"the unknown section {quoted(line)} on line {at} is not read")
        elif lines is not None:
            words = [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
            lines.append((f"{draft.name}, line {at}", words))
    return sections


def _at_least(count: int, lines: list[Line], what: str) -> list[Line]:
    for place, words in lines:
        if len(words) < count:
            raise InputError(f"{place}: {what}, but the line has only {quoted(' '.join(words))}")
    return lines


def _options(sections: Sections) -> tuple[str, float]:
    units, multiplier = "GPM", 1.0
    for place, words in sections["OPTI"]:
        keys = [word[:4].upper() for word in words[:2]]
        if keys[0] == "UNIT" and len(words) > 1:
            units = _known_units(words[1], place)
        elif keys == ["DEMA", "MULT"]:
            multiplier = number(words[-1], place, "the demand multiplier")
    return units, multiplier


def _known_units(word: str, place: str) -> str:
    if word.upper() not in _FLOWS:
        raise InputError(f"{place}: unknown units {quoted(word)}; choose from {', '.join(_FLOWS)}")
    return word.upper()


def _add_demands(draft: Draft, sections: Sections) -> None:
    """A junction's lines under [DEMANDS] add up, and replace its demand under [JUNCTIONS]."""
    replaced = set()
    for place, words in _at_least(2, sections["DEMA"], "a demand needs a junction and an amount"):
        if words[0].upper().startswith("MULT") and words[0] not in draft.nodes:
            draft.note(f"the demand multiplier {quoted(words[1])} is not applied")
        elif draft.is_live(words[0], place) and draft.nodes[words[0]]["kind"] == "junction":
            draft.add_load(words[0], number(words[1], place, "the demand"), place)
            replaced.add(words[0])
    for place, words in sections["JUNC"]:
        if len(words) > 2 and words[0] not in replaced:
            draft.add_load(words[0], number(words[2], place, "the demand"), place)


def _links(sections: Sections) -> dict[str, Branch]:
    links: dict[str, Branch] = {}
    for key, kind in ("PIPE", "pipe"), ("PUMP", "pump"), ("VALV", "valve"):
        for place, words in _at_least(3, sections[key], f"a {kind} needs an id and two nodes"):
            label, u, v = words[:3]
            if label in links:
                raise InputError(f"{place}: the link {quoted(label)} is declared twice")
            is_on, length = True, 0.0
            if kind == "pipe":
                length = number(words[3], place, "the length") if len(words) > 3 else 0.0
                if (status := _pipe_status(words)) not in ("OPEN", "CLOSED", "CV"):
                    raise InputError(f"{place}: a pipe is OPEN, CLOSED or CV, not {quoted(status)}")
                is_on = status != "CLOSED"
            elif kind == "pump":
                is_on = number(_pump_settings(words).get("SPEE", 1), place, "the speed") != 0
            links[label] = Branch(kind, label, u, v, place, is_on, {"length": length})
    return links


def _pipe_status(words: list[str]) -> str:
    """It follows the minor loss, or stands in its place."""
    last = words[6:8][-1] if len(words) > 6 else "OPEN"
    return last.upper() if len(words) > 7 or last.isalpha() else "OPEN"


def _pump_settings(words: list[str]) -> dict[str, str]:
    return {key[:4].upper(): value for key, value in zip(words[3::2], words[4::2], strict=False)}


def _link(links: dict[str, Branch], label: str, place: str) -> Branch:
    if label not in links:
        raise InputError(f"{place}: the link {quoted(label)} is not declared")
    return links[label]


def _is_open(link: Branch, value: str, place: str) -> bool:
    """Any setting makes a valve active, and any speed but 0 runs a pump."""
    if value.upper() in ("OPEN", "ACTIVE", "CLOSED"):
        return value.upper() != "CLOSED"
    return number(value, place, "a status other than OPEN or CLOSED") != 0 or link.kind == "valve"


def _apply_statuses(sections: Sections, links: dict[str, Branch]) -> None:
    for place, words in _at_least(2, sections["STAT"], "a status needs a link and a value"):
        if len(words) > 2:
            raise InputError(f"{place}: a status for a range of links is not read; list each link")
        link = _link(links, words[0], place)
        is_on = _is_open(link, words[1], place)
        if link.kind != "pipe" or words[1].isalpha():  # A number means nothing to a pipe.
            links[link.name] = link._replace(is_on=is_on)


def _actions(sections: Sections) -> Iterator[tuple[str, str, str]]:
    """The place, link and value of everything that an enabled control or rule may set."""
    for place, words in _at_least(3, sections["CONT"], "a control needs a link and a status"):
        if words[-1].upper() != "DISABLED":
            yield place, words[1], words[2]
    rule: list[Line] = []
    is_acting = False
    for place, words in [*sections["RULE"], ("", ["RULE"])]:
        key = words[0].upper()
        is_acting = key in ("THEN", "ELSE") or (is_acting and key == "AND")
        if is_acting:
            rule.append((place, words))
        elif key == "DISABLED":
            rule = []
        elif key == "RULE":
            for at, action in _at_least(6, rule, "an action is like THEN PUMP 1 STATUS IS OPEN"):
                yield at, action[2], action[5]
            rule = []
