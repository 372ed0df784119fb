"""Is freight worth it, and does branch-and-price beat diving here? Five solves answer both."""

import argparse

import engine


def is_freight_worth_it(instance: engine.Instance, seconds: float) -> None:
    # A study starts each scenario from the narrower one's plan, and bounds the difference.
    study = engine.study(instance, {"scenario": ["P", "P+F", "P+F+M"]}, time_limit=seconds)
    if study["run"].isna().any():
        raise SystemExit(f"Not every scenario has a plan:\n{study[['scenario', 'status', 'error']]}")
    for run in study.to_dict("records"):
        print(f"  {run['scenario']:<18}profit {run['profit']:>14,.0f}, gap {run['gap']:.2%}")

    gain = study.gains("scenario").set_index("scenario").loc["P+F+M"].to_dict()
    if gain["sign_proven"]:
        answer = "Yes, and that is proven"
    elif gain["high"] < 1:
        answer = "No, and that is proven"
    else:
        answer = "It may be, but it takes more seconds to prove"
    print(f"{answer}. Freight and mixed trains add {gain['gain']:,.0f} {study.currency} to the plans found,")
    print(f"and from {gain['low']:,.0f} to {gain['high']:,.0f} to the best possible plan.")


def does_branch_and_price_beat_diving(instance: engine.Instance, seconds: float) -> None:
    table = engine.compare(instance, ["diving", "branch-and-price"], seconds)
    for method, result in table.results.items():
        print(f"  {method:<18}profit {result.profit:>14,.0f}, gap {result.gap:.2%}, {result.seconds:.1f} s")

    if len(table.results) < 2:
        print(f"Only {next(iter(table.results))} has a plan.")
    elif (lead := round(table.results["branch-and-price"].profit - table.results["diving"].profit)) > 0:
        print(f"Yes. In {seconds:g} s at most, its plan earns {lead:,} {instance.settings.currency} more.")
    else:
        print(f"No. In {seconds:g} s at most, diving's plan earns {'more' if lead else 'as much'}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", help="by default the medium Yangtze network at level 8")
    parser.add_argument("--seconds", type=float, default=20, help="for each solve")
    asked = parser.parse_args()
    try:
        instance = engine.read_instance(asked.instance) if asked.instance else engine.yangtze("medium", 8)
        print("Is freight worth it?")
        is_freight_worth_it(instance, asked.seconds)
        print("\nDoes branch-and-price beat diving?")
        does_branch_and_price_beat_diving(instance, asked.seconds)
    except (engine.InputError, engine.NoPlanError) as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
