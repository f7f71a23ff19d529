from dataclasses import replace

import numpy as np
import pytest

from amdrpg import InputError, Progress
from amdrpg.bench import Row, figures, report
from amdrpg.bench.results import Results
from amdrpg.bench.rows import ResultsFile, read_rows
from amdrpg.cli import main
from tests.samples import ROOT


def run(instance, method, cost, bound=None, at=1.0, **cells):
    solver = cells.setdefault("solver", "" if method == "search" else "scip")
    steps = () if cost is None else (Progress(at / 2, 2 * cost, None), Progress(at, cost, bound))
    return Row(
        instance=instance,
        method=method,
        solver_used=solver,
        status="unknown" if cost is None else "feasible",
        objective=cost,
        lower_bound=bound,
        gap=bound and 1 - bound / cost,
        time=100.0,
        time_to_first=cost and at / 2,
        targets=int(instance[5:]),
        history=steps,
        **cells,
    )


ROWS = [
    run("grid-5", "search", 100.0, at=0.5),
    run("grid-10", "search", 200.0, at=2.0),
    run("grid-5", "mtz", 125.0, 50.0, at=50.0),
    run("grid-10", "mtz", None),
    run("grid-5", "mtz", 100.0, 80.0, at=5.0, warm_start="matheuristic"),
    run("grid-10", "mtz", 250.0, 150.0, at=5.0, warm_start="matheuristic"),
]


@pytest.fixture
def saved(tmp_path):
    def save(rows=ROWS):
        with ResultsFile(tmp_path / "runs.csv") as results:
            results.replace(rows)
        return tmp_path / "runs.csv"

    return save


def table(path, title, **options):
    """The lines of the table whose title starts so, as dictionaries."""
    blocks = report(path, format="markdown", **options).split("\n\n")
    (start,) = (i for i, block in enumerate(blocks) if block.replace("\\", "").startswith(title))
    header, _, *lines = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in blocks[start + 1].splitlines()
    )
    return [dict(zip(header, line, strict=True)) for line in lines]


def cells(lines, *columns):
    return [tuple(line[column] for column in columns) for line in lines]


def test_overview(saved):
    assert cells(table(saved(), "Means by"), "setting", "plans", "cost", "above best", "gap") == [
        ("mtz", "1", "125", "25.00%", "80.00%"),
        ("mtz, from matheuristic", "2", "175", "12.50%", "30.00%"),
        ("search", "2", "150", "0.00%", "-"),
    ]


def test_gaps_by_solver(saved):
    rows = [*ROWS[:4], run("grid-5", "mtz", 100.0, 90.0, solver="gurobi")]
    rows.append(replace(run("grid-10", "mtz", None, solver="gurobi"), status="failed"))
    assert table(saved(rows), "Gap by") == [
        {"setting": "mtz"}
        | {"mean gurobi": "10.00%", "min gurobi": "10.00%", "max gurobi": "10.00%"}
        | {"mean scip": "80.00%", "min scip": "60.00%", "max scip": "100.00%"}
    ]


def test_warm_starts_by_size(saved):
    lines = table(saved(), "Means with and without", by=["family", "targets"])
    assert cells(lines, "family", "targets", "matheuristic: gap", "cold: gap", "cold: plans") == [
        ("grid", "5", "20.00%", "60.00%", "1/1"),
        ("grid", "10", "40.00%", "100.00%", "0/1"),
    ]


def test_baseline(saved):
    # On grid-10 the baseline has no plan, so the search's first, after 1 s, matches it.
    search = table(saved(), "Seconds to match", baseline="mtz")[-1]
    assert cells([search], "matched", "median time", "largest") == [("2/2", "0.750", "1.000%")]
    cold = table(saved(), "Seconds to match", baseline="search")[0]
    assert cells([cold], "matched", "longest") == [("0/2", "never")]


def test_reference_columns(saved, tmp_path, caplog):
    path = tmp_path / "paper.csv"
    path.write_text("Instance;cost;their gap;t;note\ngrid-5.json;125;0,5;60;x\ngrid-10;200;70%;;\n")
    costs = table(saved(), "Against the reference cost", reference=path)[-1]
    columns = "mean diff", "worst diff", "better", "equal", "worse", "median time to match"
    assert cells([costs], *columns) == [("-10.00%", "+0.00%", "1", "1", "0", "1.25")]
    gaps = table(saved(), "Against the reference their gap", reference=path)[0]
    assert cells([gaps], "gap", "reference") == [("80.00%", "60.00%")]
    assert "the bound of mtz is above t" in caplog.text
    times = table(saved(), "Against the reference", reference=path, column="t=time")[0]
    assert cells([times], "runs", "time", "reference") == [("1", "100", "60")]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("instance,cost\nother,1\n", {}, "a value for none of the instances"),
        ("instance,cost\ngrid-5,1\ngrid-5,2\n", {}, "line 3: repeats 'grid-5'"),
        ("instance,gap\ngrid-5,75\n", {}, "75% is 0.75"),
        ("instance,cost\ngrid-5,1\n", {"column": "cots"}, "did you mean 'cost'"),
        ("instance,cost\ngrid-5,1\n", {"baseline": "sec"}, "name one of 'mtz'"),
    ],
)
def test_bad_comparisons(saved, tmp_path, text, options, message):
    (tmp_path / "paper.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        report(saved(), reference=tmp_path / "paper.csv", **options)


def test_rows_of_an_older_instance_are_left_out(saved, caplog):
    newer = replace(ROWS[0], objective=7.0, instance_hash="i2")
    assert cells(table(saved([ROWS[2], newer]), "Means by"), "setting", "cost") == [("search", "7")]
    assert "left out 1 rows" in caplog.text


def test_names_stay_text(saved):
    path = saved([replace(ROWS[0], instance="a_b|<i>&$5%\\")])
    assert r"a\_b\|\<i\>\&\$5%\\" in report(path, by="instance", format="markdown")
    latex = report(path, by="instance", format="latex")
    assert r"a\_b\textbar{}\textless{}i\textgreater{}\&\$5\%\textbackslash{} &" in latex


def curves(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_profiles():
    costs, times = map(curves, figures.profiles(Results(ROWS, [])).axes)
    assert costs["search"][:-1].tolist() == [[1, 0], [1, 0.5], [1, 1]]
    assert costs["mtz"][:-1].tolist() == [[1, 0], [1.25, 0.5]]
    assert times["mtz, from matheuristic"][:-1].tolist() == [[1, 0], [10, 0.5]]


def test_convergence():
    times, ratios = curves(figures.convergence(Results(ROWS, [])).axes[0])["search"].T
    assert np.isinf(ratios[times < 1]).all()
    assert set(ratios[(times > 1) & (times < 2)]) == {1.5}
    assert set(ratios[times > 2]) == {1}


@pytest.mark.parametrize("rows", [ROWS, [Row(instance="a", method="mtz")]], ids=["plans", "failed"])
def test_the_command(saved, tmp_path, monkeypatch, rows):
    monkeypatch.chdir(tmp_path)
    options = ["-o", "a.tex", "--profile", "p.svg", "--convergence", "c.svg"]
    assert main(["report", str(saved(rows)), *options]) == 0
    assert (tmp_path / "a.tex").read_text().startswith(r"\begin{table}")
    assert "Share of runs" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert "Time (s)" in (tmp_path / "c.svg").read_text(encoding="utf-8")


def test_the_version_1_sample():
    (row,) = read_rows(ROOT / "tests/bench/results-v1.csv")
    assert (row.instance, row.objective, row.time_to_reach(200)) == ("grid-5", 125, 50)
