"""Power cuts, in which whatever was not synced is lost or torn."""

from support.cut_runs import calibration_cuts, queue_cuts, run_cuts

from . import Figure


def measure(scratch):
    runs = [cut for seed in range(100, 110) for cut in run_cuts(scratch / f"run-{seed}", 46, seed)]
    yield Figure("cuts of a run", len(runs), least=500)
    yield Figure("most sweeps lost, besides the one in flight", max(lost for lost, _ in runs), most=0)
    yield Figure("runs that did not then complete rightly", sum(not right for _, right in runs), most=0)
    for name, cuts in (("calibration", calibration_cuts), ("queue", queue_cuts)):
        whole = list(cuts(scratch / name, 200, 100))
        yield Figure(f"of {len(whole)} cuts, those that lost from the {name}", whole.count(False), most=0)
