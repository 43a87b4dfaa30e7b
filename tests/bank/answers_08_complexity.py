import numpy as np

from bank import right, right_value, wrong, wrong_value
from kmeans_course import assign, update  # the notebook imports them

worked_out = right_value("break_even_rows", "2000 * 0.4 * 3 / 0.1")
ten_clusters = wrong_value("break_even_rows", "8000", "K forgotten")
with_a_comma = wrong_value("break_even_rows", "24,000", "wrong form")
square_root = wrong_value("break_even_rows", "2000 * 12**0.5", "only one method slows")


@right("mini_batch_step")
def one_point_at_a_time(batch, centers, seen):
    moved, seen = centers.copy(), list(seen)
    for x, k in zip(batch, assign(batch, centers), strict=True):
        seen[k] += 1
        moved[k] += (x - moved[k]) / seen[k]
    return moved, seen


@right("mini_batch_step")
def from_the_totals(batch, centers, seen):
    R = np.eye(len(centers))[assign(batch, centers)]
    totals, counts = seen[:, None] * centers + R.T @ batch, (seen + R.sum(axis=0))[:, None]
    return np.divide(totals, counts, out=centers.copy(), where=counts > 0), counts.ravel()


@wrong("mini_batch_step", "NaN from an empty cluster")
def zero_over_zero(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels, minlength=len(centers))
    rate = won / (seen + won)
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen + won


@wrong("mini_batch_step", "divisor padded")
def plus_one(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels, minlength=len(centers))
    rate = won / (seen + won + 1)
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen + won


@wrong("mini_batch_step", "newcomers not in the total")
def over_the_old_count(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels, minlength=len(centers))
    rate = won / np.maximum(seen, 1)
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen + won


@wrong("mini_batch_step", "changed an argument")
def counted_in_place(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels, minlength=len(centers))
    seen += won
    rate = won / np.maximum(seen, 1)
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen


@right("skip_test")
def leaving_each_out(labels, upper, lower, old, new):
    moves = np.sqrt(((old - new) ** 2).sum(axis=1))
    others = np.array([max(np.delete(moves, k)) for k in range(len(old))])
    u, ell = upper + moves[labels], lower - others[labels]
    return [u.tolist(), ell.tolist(), (ell > u).astype(int)]


@right("skip_test")
def with_a_mask(labels, upper, lower, old, new):
    moves, own = np.linalg.norm(new - old, axis=1), np.eye(len(old))[labels]
    upper, lower = upper + own @ moves, lower - ((1 - own) * moves).max(axis=1)
    return upper, lower, ~(upper >= lower)


@wrong("skip_test", "own move in the lower bound")
def as_in_the_chapter(labels, upper, lower, old, new):
    moves = np.linalg.norm(new - old, axis=1)
    upper, lower = upper + moves[labels], lower - moves.max()
    return upper, lower, upper < lower


@wrong("skip_test", "squared distance for distance")
def no_root(labels, upper, lower, old, new):
    moves, own = ((new - old) ** 2).sum(axis=1), np.eye(len(old))[labels]
    upper, lower = upper + own @ moves, lower - ((1 - own) * moves).max(axis=1)
    return upper, lower, upper < lower


@wrong("skip_test", "tie skipped")
def not_strict(labels, upper, lower, old, new):
    moves, own = np.linalg.norm(new - old, axis=1), np.eye(len(old))[labels]
    upper, lower = upper + own @ moves, lower - ((1 - own) * moves).max(axis=1)
    return upper, lower, upper <= lower


@wrong("skip_test", "shared longest move")
def left_out_by_value(labels, upper, lower, old, new):
    moves = np.linalg.norm(new - old, axis=1)
    others = np.array([max(moves[moves != move], default=0) for move in moves])
    upper, lower = upper + moves[labels], lower - others[labels]
    return upper, lower, upper < lower


@right("skip_test")
def never_negative(labels, upper, lower, old, new):
    moves, own = np.linalg.norm(new - old, axis=1), np.eye(len(old))[labels]
    upper, lower = upper + own @ moves, lower - ((1 - own) * moves).max(axis=1)
    return upper, np.maximum(lower, 0), upper < lower


@wrong("skip_test", "loop over the points")
def point_by_point(labels, upper, lower, old, new):
    moves = np.linalg.norm(new - old, axis=1).tolist()
    lower = lower - [max(moves[:c] + moves[c + 1 :]) for c in labels]
    upper = upper + [moves[c] for c in labels]
    return upper, lower, upper < lower


either_side = right_value("false_skip", "(-5, 5.5, -5, 4.9)")
great_leaps = wrong_value("false_skip", "[1, 10, 10, 1]", "not skipped")
too_timid = wrong_value("false_skip", "[10, 12, 11, 11]", "label does not change")
out_of_order = wrong_value("false_skip", "[11, 10, 10, 11]", "own centre not nearest")


@right("merge_shards")
def cluster_by_cluster(summaries, centers):
    new, J = centers.tolist(), sum(summary[2] for summary in summaries)
    for k, old in enumerate(centers):
        m = sum(counts[k] for counts, _, _ in summaries)
        if m:
            new[k] = sum(sums[k] for _, sums, _ in summaries) / m
            J -= m * np.linalg.norm(new[k] - old) ** 2
    return new, J


@right("merge_shards")
def through_the_sum_of_squares(summaries, centers):
    m, S, error = (np.sum([summary[i] for summary in summaries], axis=0) for i in range(3))
    squares = error + 2 * (S * centers).sum() - m @ (centers**2).sum(axis=1)
    new = centers.copy()
    new[m > 0] = S[m > 0] / m[m > 0, None]
    return new, squares - m @ (new**2).sum(axis=1)


@wrong("merge_shards", "mean of the means")
def equal_say(summaries, centers):
    means = [sums / counts[:, None] for counts, sums, _ in summaries]
    return np.nanmean(means, axis=0), sum(error for _, _, error in summaries)


@wrong("merge_shards", "J before the update")
def errors_added_up(summaries, centers):
    m, S, error = map(sum, zip(*summaries, strict=True))
    return np.where(m[:, None] > 0, S / m[:, None], centers), error


@wrong("merge_shards", "sizes left out")
def one_gain_a_centre(summaries, centers):
    m, S, error = map(sum, zip(*summaries, strict=True))
    new = np.where(m[:, None] > 0, S / m[:, None], centers)
    return new, error - ((new - centers) ** 2).sum()


@wrong("merge_shards", "distance for squared distance")
def moves_not_squared(summaries, centers):
    m, S, error = map(sum, zip(*summaries, strict=True))
    new = np.where(m[:, None] > 0, S / m[:, None], centers)
    return new, error - m @ np.linalg.norm(new - centers, axis=1)


@wrong("merge_shards", "NaN from an empty cluster")
def always_divides(summaries, centers):
    m, S, error = map(sum, zip(*summaries, strict=True))
    new = S / m[:, None]
    return new, error - m @ ((new - centers) ** 2).sum(axis=1)


@wrong("merge_shards", "changed an argument")
def added_into_the_first(summaries, centers):
    m, S, error = summaries[0]
    for counts, sums, part in summaries[1:]:
        m += counts
        S += sums
        error += part
    new = np.where(m[:, None] > 0, S / m[:, None], centers)
    return new, error - m @ ((new - centers) ** 2).sum(axis=1)


@right("mini_batch_step")
def with_a_speck_in_the_divisor(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels, minlength=len(centers))
    rate = won / (seen + won + 1e-12)  # counts have no unit, so this is below any input's rounding
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen + won


@wrong("mini_batch_step", "whole batch for own share")
def batch_size_for_won(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels, minlength=len(centers))
    rate = len(batch) / (seen + len(batch))
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen + won


@wrong("mini_batch_step", "idle centre")
def counts_cut_short(batch, centers, seen):
    labels = assign(batch, centers)
    won = np.bincount(labels)
    rate = won / np.maximum(seen + won, 1)
    return centers + rate[:, None] * (update(batch, labels, centers) - centers), seen + won


@wrong("skip_test", "centre without points")
def among_the_labels_in_use(labels, upper, lower, old, new):
    moves = np.linalg.norm(new - old, axis=1)[labels]
    others = np.where(labels[:, None] != labels, moves, 0).max(axis=1)
    return upper + moves, lower - others, upper + moves < lower - others


@wrong("skip_test", "fixed tolerance")
def with_a_margin(labels, upper, lower, old, new):
    moves, own = np.linalg.norm(new - old, axis=1), np.eye(len(old))[labels]
    upper, lower = upper + own @ moves, lower - ((1 - own) * moves).max(axis=1)
    return upper, lower, upper * (1 + 1e-6) < lower


@wrong("skip_test", "squares compared")
def on_squares(labels, upper, lower, old, new):
    moves, own = np.linalg.norm(new - old, axis=1), np.eye(len(old))[labels]
    upper, lower = upper + own @ moves, lower - ((1 - own) * moves).max(axis=1)
    return upper, lower, upper**2 < lower**2


@wrong("merge_shards", "sum of zero")
def empty_by_its_sum(summaries, centers):
    m, S, error = map(sum, zip(*summaries, strict=True))
    new = np.where(S.any(axis=1, keepdims=True), S / m[:, None], centers)
    return new, error - m @ ((new - centers) ** 2).sum(axis=1)


@wrong("merge_shards", "NaN from an empty cluster")
def mended_too_late(summaries, centers):
    m, S, error = map(sum, zip(*summaries, strict=True))
    means = S / m[:, None]
    J = error - m @ ((means - centers) ** 2).sum(axis=1)
    return np.where(np.isnan(means), centers, means), J


STILL_RIGHT = {
    "merge_shards": {
        "new = np.where(sizes > 0, sums / np.maximum(sizes, 0), centers)": "0 / 0 is not picked.",
        "new = np.where(sizes > 1e-12, sums / np.maximum(sizes, 1), centers)": "Sizes are whole.",
    },
}
