"""Print the means behind docs/findings.md, from the shipped results."""

import pandas as pd

import engine
from engine.studies.gains import QUESTIONS

SHARES = [
    "gap",
    "passenger_service_level",
    "freight_service_level",
    "passenger_utilisation",
    "freight_utilisation",
    "passenger_only_share",
    "mixed_share",
    "freight_only_share",
    "track_use",
]
AMOUNTS = ["profit", "passenger_travel_minutes", "freight_travel_minutes", "lines", "trains", "full_tracks"]
BY_PERIOD = ["passenger_service_level", "passenger_utilisation"]
RELATIVE = ["relative_gain", "relative_low", "relative_high", "sign_proven"]


def show(title: str, table: pd.DataFrame, by: list[str], percent: list[str], plain: list[str]) -> None:
    means = table.groupby(by)[percent + plain].mean()
    means[percent] *= 100
    print(f"\n{title}\n{means.to_string(float_format='{:,.2f}'.format)}")


def main() -> None:
    store = engine.RunStore.shipped()
    for name in store.studies()["name"]:
        study = engine.read_study(name, store)
        keys = [key for key in ("ratio", "level") if key in study.grid]
        print(f"\n== {name}: {len(study)} runs. Shares, gaps and gains are in percent")
        for by in ([], *([key] for key in keys)):
            series = ["periodic", "scenario", *by]
            show("KPIs", study, series, SHARES, AMOUNTS)
            for key, baseline, values in QUESTIONS.values():
                runs = study.select(**{key: [baseline, *values]})
                show(f"Gain over {key} = {baseline}", runs.gains(key, baseline), series, RELATIVE, [])
            if by != ["level"]:
                show("By period", study.by_period, [*series, "period"], BY_PERIOD, [])


if __name__ == "__main__":
    main()
