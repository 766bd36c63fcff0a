from drfs_geo.planning.evaluation.progress import Progress, Stage


def test_progress_keeps_moving_and_never_ends_however_wrong_the_guess():
    shares = []
    progress = Progress({Stage.CHECKS: 5}, lambda _stage, share: shares.append(share))
    for _ in range(2000):
        progress.count(None)
    assert shares == sorted(set(shares))
    assert shares[-1] < 1
