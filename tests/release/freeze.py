"""Writes what a user of this release would have stored, to files/VERSION. It is never written again."""

import os
from importlib.metadata import version
from pathlib import Path

import pandas as pd

import engine
from dashboard.forms.drafts import keep_edit
from dashboard.stored.uploads import NETWORK, Uploads
from tests.railways import shuttle

STUDY = """instance = "instance"
time_limit = 10

[grid]
scenario = ["P", "P+F+M"]
demand_scale.A = [1, 2]

[variants.today]

[variants.works]
closed_tracks = ["B - 无锡"]
rules = [{rule = "min_calls", value = 1}]
"""
# The shuttle's best plan stays the best, at 2,800.
TABLES = {
    "stations": "station,lat,lon,terminal,class,code\nA,52.0,4.5,true,major,007\nB,52.3,5.2,false,minor,\n"
    "C,52.1,6.0,true,major,=1\n无锡,52.5,5.2,false,minor,",
    "tracks": "from,to,length_km,run_minutes,trains_per_hour,one_way,single_track\n"
    "A,B,50,30,2,false,false\nB,C,50,,,false,false\nB,无锡,22.5,,1,false,true",
    "passengers": "origin,destination,period,quantity,unit_revenue\n"
    "A,C,early,150,20\nA,B,early,50,\nC,A,late,40,",
    "routes": "route,sequence,station,stop\n"
    + "\n".join(
        f"{name},{i},{station},{station != 'B' or 'stopping' in name}"
        for name, way in (("out", "ABC"), ("out stopping", "ABC"), ("back", "CBA"))
        for i, station in enumerate(way)
    ),
    "rules": "rule,value,mode,route\nmax_fleet,3,coach,\nmax_frequency,2,,A; (B); C",
}


def freeze(folder):
    folder.mkdir()
    os.environ["LINEPLAN_HOME"] = str(folder / "home")
    store, instance = engine.RunStore(), shuttle(**TABLES, turnaround_minutes=10)
    engine.write_instance(instance, folder / "instance")
    (draft := engine.import_network(folder / "instance")).save(folder / "instance.xlsx")
    typed = pd.DataFrame({"route": ["A; (B); C"], "mode": "coach", "period": "early", "frequency": 3})
    for name, result in (("plan", engine.solve(instance)), ("evaluated", engine.evaluate(instance, typed))):
        result.save(folder / f"{name}.json")
        store.add(result, name)
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    engine.study(folder / "study.toml", progress=False)
    key = Uploads().add("Shuttle", {NETWORK: {"instance.xlsx": draft.save}})
    keep_edit(Uploads(), key, ("tracks", 4, "length_km", "25"), is_of_a_cell=True)


if __name__ == "__main__":
    freeze(Path(__file__).with_name("files") / version("lineplan"))
