"""The KPIs of a whole plan, each defined once."""

import pandas as pd


def kpis_table(lines: pd.DataFrame, demand: pd.DataFrame, currency: str) -> pd.DataFrame:
    revenue, cost = demand["served"] @ demand["unit_revenue"], lines["cost"].sum()
    kpis = {
        "profit": (revenue - cost, currency),
        "revenue": (revenue, currency),
        "cost": (cost, currency),
        "lines": ((lines["frequency"] > 0).sum(), "lines"),
        "trains": (lines["frequency"].sum(), "trains"),
    }
    for kind, unit in (("passenger", "passengers"), ("freight", "units")):
        asked, served = demand.loc[demand["kind"] == kind, ["quantity", "served"]].sum()
        kpis[f"{kind}_demand"] = (asked, unit)
        kpis[f"{kind}_served"] = (served, unit)
        kpis[f"{kind}_service_level"] = (served / asked if asked else float("nan"), "share")
    table = pd.DataFrame.from_dict(kpis, orient="index", columns=["value", "unit"])
    return table.astype({"value": float}).rename_axis("kpi")
