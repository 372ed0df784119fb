"""An instance in a few lines of plain text."""

from engine.cli.summaries.text import MOST_NAMED, paragraphs, text_table
from engine.instance.doubts import doubts_of
from engine.instance.instance import Instance
from engine.instance.junctions import station_count
from engine.instance.marks import still_assumed
from engine.network.network import Network
from engine.network.pool import pool_note
from engine.network.tracks import track_count
from engine.phrases import briefly, counted, listed
from engine.tables.schema import TABLES


def instance_summary(instance: Instance) -> str:
    network = Network(instance)
    counts = [
        ("Stations", stations := station_count(instance.stations)),
        *[("Junctions", len(instance.stations) - stations)] * (len(instance.stations) > stations),
        ("Tracks", track_count(instance)),
        *[("Walks", len(instance.walks))] * bool(len(instance.walks)),
        *[("Barred turns", (~instance.turns["allowed"]).sum())] * bool(len(instance.turns)),
        ("Routes", len(network.pool)),
        ("Periods", len(instance.periods)),
        ("Modes", len(instance.modes)),
        ("Passengers", instance.passengers["quantity"].sum()),
        ("Freight", instance.freight["quantity"].sum()),
        *[("Rules", len(network.rules))] * bool(network.rules),
    ]
    table = text_table([(name, f"{count:,.0f}") for name, count in counts])
    return paragraphs(
        instance.settings.name,
        table,
        _ignored_columns(instance),
        generated_pool(instance),
        without_path(network),
        assumed_figures(instance),
    )


def assumed_figures(instance: Instance) -> str:
    texts = still_assumed(instance)["text"].tolist()
    return "\n- ".join(["Assumed by the import, until you set them:", *texts]) if texts else ""


def assumed_in_short(instance: Instance) -> str:
    names = still_assumed(instance)["what"].unique().tolist()
    return f"An import assumed {listed(names)}. `lineplan check` lists the figures to set." * bool(names)


def caution(instance: Instance) -> str:
    """Point to the warnings, which may have scrolled away or gone to a log."""
    count = len(doubts_of(instance))
    return f"Mind the {counted(count, 'warning')} about the data, which may be wrong." * bool(count)


def generated_pool(instance: Instance) -> str:
    return f"{note}." if (note := pool_note(instance)) else ""


def _ignored_columns(instance: Instance) -> str:
    """So that a misspelt optional column does not go unseen."""
    others = {
        table.file: getattr(instance, name).columns.difference(table.headers, sort=False)
        for name, table in TABLES.items()
    }
    return "\n".join(
        f"Kept and ignored in {file}: {', '.join(names)}" for file, names in others.items() if len(names)
    )


def without_path(network: Network) -> str:
    stranded = ~(network.demand.has_path | network.demand.on_foot) & (network.demand.quantity > 0)
    if not stranded.any():
        return ""
    keys = network.demand_keys()
    pairs = list(dict.fromkeys(f"{keys[i][1]} to {keys[i][2]}" for i in stranded.nonzero()[0]))
    return (
        f"Demand with no path, which no plan can serve ({stranded.sum():,} of {len(keys):,} rows): "
        f"{briefly(pairs, MOST_NAMED)}. Add tracks, terminals or routes that connect them."
    )
