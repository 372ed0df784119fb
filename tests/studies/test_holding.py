"""Plans held while the forecast changes. An express costs 650, and has 100 seats at 20.

With 50, 150 and 300 passengers, the best plans run 1, 2 and 3 trains, and earn 350, 1,700 and 4,050.
"""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pandas as pd
import pytest

import engine
from tests.railways import NO_FREIGHT, NO_PASSENGERS, shuttle

SCALES = [0.5, 1.5, 3]


def railway():
    coach = "mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,600"
    return shuttle(
        modes=coach, passengers=f"{NO_PASSENGERS}\nA,C,early,100", freight=NO_FREIGHT, trains_per_hour=3
    )


def given(trains):
    table = pd.DataFrame({"route": ["A; (B); C"], "mode": "coach", "period": "early", "frequency": trains})
    return engine.evaluate(railway(), table)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    store, grid = engine.RunStore(tmp_path_factory.mktemp("home")), {"demand_scale": SCALES}
    with ThreadPoolExecutor(1) as executor:
        return engine.study(railway(), grid, executor=executor, workers=1, store=store, progress=False)


@pytest.fixture(scope="module")
def held(study):
    return study.held("demand_scale", {"Too many": given(4)}, progress=False)


def test_the_losses_and_the_plan_with_the_least_worst(held):
    losses = held.losses().set_index(["plan", "demand_scale"])
    assert held.select(plan="Made anew")["profit"].tolist() == [350, 1700, 4050]
    assert losses["loss"].unstack().loc[held.grid["plan"][1:]].to_numpy().tolist() == [
        [0, 350, 2700],
        [650, 0, 1350],
        [1300, 650, 0],
        [1950, 1300, 650],
    ]
    assert losses["loss_high"].tolist() == pytest.approx(losses["loss"].tolist(), abs=0.01)
    assert losses.loc["Too many", "worst_loss"].isna().all()  # its track takes three
    assert losses.query("is_safest").index.unique("plan").tolist() == ["Made for demand scale 3"]


def test_held_plans_are_stored_once_and_a_stop_keeps_what_is_done(study, held):
    count = len(study.store.runs())
    again = study.held("demand_scale", {"Too many": given(4)}, progress=False)
    assert len(study.store.runs()) == count == 3 + 6 + 3 and again["run"].tolist() == held["run"].tolist()
    assert engine.read_study(held.name, study.store).losses().equals(held.losses())
    (stop := Event()).set()
    stopped = study.held("demand_scale", {"None": given(0)}, name="Stopped", progress=False, stop=stop)
    assert stopped["run"].isna().sum() == 3 and stopped.losses()["worst_loss"].isna().sum() == 3


def test_the_figures_have_passengers_on_their_axis(study, held):
    figure = held.figure("loss")
    assert [list(curve.y) for curve in figure.data][1] == [650, 0, 1350]
    assert figure.layout.xaxis.ticktext == ("50", "150", "300")
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == (
        "Passengers a day",
        "Loss, EUR",
    )
    gain = study.figure("gain", baseline={"demand_scale": 1.5})
    assert (
        list(gain.data[-1].y) == [-1350, 0, 2350] and gain.layout.title.text == "Gain over demand scale 1.5"
    )
    assert [end for ends in gain.data[-1].customdata for end in ends] == pytest.approx(
        [-1350, -1350, 0, 0, 2350, 2350], abs=0.01
    )


def test_what_cannot_be_held_is_named(study, held):
    for call, message in (
        (lambda: study.held("level"), "Choose one of demand_scale"),
        (lambda: study.held("demand_scale", {"Other": engine.example()}), "Other: line"),
        (lambda: held.held("demand_scale"), "held already"),
        (study.losses, "Call held"),
    ):
        with pytest.raises(engine.InputError, match=message):
            call()


def test_the_command(lineplan, tmp_path):
    engine.write_instance(railway(), tmp_path / "line")
    (tmp_path / "study.toml").write_text(f'instance = "line"\n[grid]\ndemand_scale = {SCALES}')
    with ThreadPoolExecutor(1) as executor:  # so that the command starts no process
        engine.study(tmp_path / "study.toml", executor=executor, workers=1, progress=False)
    done = lineplan(
        "study", "study.toml", "--hold", "demand_scale", "--losses", "l.csv", "--figures", "f.html"
    )
    assert "Made for demand scale 3 1,300 0.5 1,300 least worst loss" in " ".join(done.stdout.split())
    assert len(pd.read_csv(tmp_path / "l.csv")) == 9 and "Loss from" in (tmp_path / "f.html").read_text(
        "utf-8"
    )
