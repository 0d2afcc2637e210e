import pytest

from critnode import InputError
from tests.formats.native.samples import MATPOWER, links, marked, says


def test_a_case_gives_its_branches_loads_reference_bus_and_names(read):
    network = read(MATPOWER)
    assert links(network) == "1-2 2-3 3-7"
    assert (marked(network, "weight"), network.weight_unit) == ({"2": 40, "3": 60, "7": 25}, "MW")
    assert marked(network, "supply") == {"1": 1}
    assert network.names == ["Mill; 100%", "O'Hare ]", "C", "D"]
    assert says(network, "left out as switched off: 1 branch ('branch 4')")
    assert links(read(MATPOWER, close_switches=True)) == "1-2 1-7 2-3 3-7"


def test_version_1_returns_bare_matrices(read):
    text = MATPOWER.replace("mpc = small", "[baseMVA, bus, gen, branch] = small")
    assert links(read(text.replace("mpc.", ""))) == "1-2 2-3 3-7"


@pytest.mark.parametrize(
    ("code", "total", "unit"),
    [
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", 125, "kW"),
        ("mpc.bus(:,3) = 1e-3 * mpc.bus(:,3); mpc.bus(2,PD) = 0.1", 185, "kW"),
        ("pf = 0.8; mpc.bus(:, PD) = mpc.bus(:, PD) * pf;", 100, "MW"),
        ("mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(0.8));", 125, "MW"),
        ("mpc.bus(2:3, 3:4) = 0;", 25, "MW"),
        ("mpc.bus(end, BUS_TYPE) = NONE;", 100, "MW"),
        ("%{\nmpc.bus(2, PD) = 0;\n%}", 125, "MW"),
        ("return\nmpc.bus(2, PD) = 0;", 125, "MW"),
        ("if fixed\n k = find(x');\n mpc.gen(k, PMIN) = 0;\nend", 125, "MW"),
    ],
)
def test_later_statements_scale_or_set_loads(read, code, total, unit):
    network = read(MATPOWER + code)
    assert (sum(marked(network, "weight").values()), network.weight_unit) == (total, unit)


def test_later_statements_switch_branches(read):
    code = "define_constants; mpc.branch([1, 2], BR_STATUS) = 0; mpc.branch(4, 11) = 1;"
    assert links(read(MATPOWER + code)) == "1-7 3-7"


def test_links_that_are_not_branches_get_a_note(read):
    assert says(read(MATPOWER + "mpc.dcline = [1 3 1];"), "mpc.dcline are not read")


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.branch(2, :) = [];",
        "mpc.branch(end+1, :) = [1 3 0 0 0 0 0 0 0 0 1];",
        "mpc.branch = [mpc.branch; 1 3 0 0 0 0 0 0 0 0 1];",
        "mpc.branch(mpc.branch(:, 1) == 2, BR_STATUS) = 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) + 1;",
        "mpc.bus(:, PD) = 2 / mpc.bus(:, PD);",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * rand();",
        "if x, mpc.branch(1, 11) = 0; end",
        "if x mpc.branch(1, 11) = 0; end",
        "if x, y = 1; else mpc.branch(1, 11) = 0; end",
        "k = 1; if x, k = 2; end; mpc.branch(k, 11) = 0;",
        "k = 1; for k = 2:3, end; mpc.branch(k, 11) = 0;",
        "open_the_ties;",
        "system('touch made');",
    ],
)
def test_a_statement_that_is_not_followed_is_refused(read, code):
    with pytest.raises(InputError, match=r"line 21: the statement .* savecase"):
        read(MATPOWER + code)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 1 60 5", "3 1 60", "line 8: this bus has 3 columns, not 4"),
        ("3 7 0", "3 8 0", "line 16: the bus '8' is not declared"),
        ("3 1 60", "2 1 60", "line 8: the bus '2' is declared twice"),
        ("3 1 60", "3 1 NaN", "line 8: PD must be a number"),
        ("mpc.branch", "mpc.lines", "needs the matrix mpc.branch"),
        ("0 0 0;\n];", "0 0 0;\n", "line 12: a bracket is never closed"),
    ],
)
def test_a_damaged_case_is_refused_at_its_place(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(MATPOWER.replace(old, new))
