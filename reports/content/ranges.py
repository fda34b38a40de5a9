"""What a run's ranges take in and leave out, and where its yields start."""

from reports.record.saved import Saved


def starts_from_long_run_yields(saved: Saved) -> bool:
    economy = saved.record.study.economy
    has_start = economy.today.yields or economy.long_real_rate.start is not None
    return economy.model == "cascade" and not has_start


def left_out(saved: Saved) -> str | None:
    """One sentence, unless the study takes in all that it can."""
    study, lacking = saved.record.study, []
    if not study.experience.moves_members:
        lacking += ["the plan's own gains and losses"]
        lacking += ["changes in the actuary's assumptions"] * (not saved.varies("valuation_rate"))
    if study.economy.model and not study.economy.uncertain_means:
        lacking += ["any doubt about the economy's long-run averages"]
    if saved.is_one_path or not lacking:
        return None
    listed = " and ".join(filter(None, [", ".join(lacking[:-1]), lacking[-1]]))
    return f"The ranges leave out {listed}, so they are probably too narrow."
