import numpy as np

from bank import right, right_value, wrong, wrong_value
from kmeans_course import assign  # in the notebook, the learner's own

MEAN = {"return (differences ** 2).mean(axis=2).argmin(axis=1)": "dividing by d keeps the order"}
EXACT = "this type holds every sum of three squares exactly"
WHOLE = "the labels are the same whole numbers"
ROOM = "the budget always has room for dozens of points"
ENOUGH = "a row never takes more than three arrays of K × d floats"
STILL_RIGHT = {
    "assign": MEAN,
    "nearest_color": {
        **MEAN,
        "differences = pixels[:, None, :].astype(np.float32) - palette[None, :, :]": EXACT,
        "differences = pixels[:, None, :].astype(int) - palette[None, :, :]": EXACT,
    },
    "assign_within": {
        "labels = np.empty(len(X))": WHOLE,
        "labels = np.empty(len(X), dtype=int).astype(int)": WHOLE,
        "labels = np.empty(len(X), dtype=int).astype(np.float32)": WHOLE,
        "rows = max(0, budget // (4 * 8 * centers.size))": ROOM,
        "rows = max(2, budget // (4 * 8 * centers.size))": ROOM,
        "rows = max(1, budget // (3 * 8 * centers.size))": ENOUGH,
        "rows = max(1, budget // (5 * 8 * centers.size))": ENOUGH,
        "rows = max(1, budget // (4 * 7 * centers.size))": ENOUGH,
        "rows = max(1, budget // (4 * 9 * centers.size))": ENOUGH,
    },
}

as_a_quotient = right_value("border_x", "np.float64(40) / 8")
midpoint = wrong_value("border_x", "2", "vertical border")
slip = wrong_value("border_x", "4.5", "not on the border")


@right("assign")
def by_norms_as_a_list(X, centers):
    return np.argmin([np.linalg.norm(X - center, axis=1) for center in centers], axis=0).tolist()


@right("assign")
def keeping_the_best_so_far(X, centers):
    best, labels = np.full(len(X), np.inf), np.zeros(len(X), dtype=np.uint16)
    for k, center in enumerate(centers):
        d2 = np.einsum("ij,ij->i", X - center, X - center)
        labels[d2 < best] = k
        best = np.minimum(best, d2)
    return labels


@wrong("assign", "wrong axis")
def argmin_down_the_columns(X, centers):
    return ((X[:, None] - centers) ** 2).sum(axis=2).argmin(axis=0)


@wrong("assign", "squared after summing")
def square_of_the_sum(X, centers):
    return ((X[:, None] - centers).sum(axis=2) ** 2).argmin(axis=1)


@wrong("assign", "lost digits")
def dot_products(X, centers):
    return ((centers**2).sum(axis=1) - 2 * X @ centers.T).argmin(axis=1)


@wrong("assign", "tie settled by rounding")
def centred_dot_products(X, centers):
    X, centers = X - X.mean(axis=0), centers - X.mean(axis=0)
    D = (X**2).sum(axis=1)[:, None] - 2 * X @ centers.T + (centers**2).sum(axis=1)
    return D.argmin(axis=1)


@wrong("assign", "no new axis")
def subtracted_as_they_are(X, centers):
    return ((X - centers) ** 2).sum(axis=1).argmin()


@wrong("assign", "summed over the centres")
def axis_one_twice(X, centers):
    return ((X[:, None] - centers) ** 2).sum(axis=1).argmin(axis=1)


@wrong("assign", "loop over the points")
def comprehension(X, centers):
    return [((centers - x) ** 2).sum(axis=1).argmin() for x in X]


@wrong("assign", "changed an argument")
def centred_in_place(X, centers):
    X -= centers[0].copy()
    return ((X[:, None] - (centers - centers[0])) ** 2).sum(axis=2).argmin(axis=1)


@wrong("assign", "tie settled by rounding")
def shifted_to_the_middle_of_the_centres(X, centers):
    X, centers = X - centers.mean(axis=0), centers - centers.mean(axis=0)
    return ((X[:, None] - centers) ** 2).sum(axis=2).argmin(axis=1)


@right("nearest_color")
def in_wide_integers(pixels, palette):
    return ((np.int32(pixels)[:, None] - np.int32(palette)) ** 2).sum(axis=2).argmin(axis=1)


@right("nearest_color")
def larger_minus_smaller(pixels, palette):
    gaps = np.maximum(pixels[:, None], palette) - np.minimum(pixels[:, None], palette)
    return np.linalg.norm(gaps, axis=2).argmin(axis=1)


@wrong("nearest_color", "converted too late")
def float_of_the_difference(pixels, palette):
    return ((pixels[:, None] - palette).astype(float) ** 2).sum(axis=2).argmin(axis=1)


@wrong("nearest_color", "type too narrow")
def in_int16(pixels, palette):
    return ((pixels[:, None].astype(np.int16) - palette) ** 2).sum(axis=2).argmin(axis=1)


@wrong("nearest_color", "absolute differences")
def no_squares(pixels, palette):
    return np.abs(pixels[:, None].astype(int) - palette).sum(axis=2).argmin(axis=1)


@wrong("nearest_color", "too few digits")
def in_float16(pixels, palette):
    return ((pixels[:, None].astype(np.float16) - palette) ** 2).sum(axis=2).argmin(axis=1)


@wrong("nearest_color", "tie settled by rounding")
def scaled_to_one(pixels, palette):
    return ((pixels[:, None] / 255 - palette / 255) ** 2).sum(axis=2).argmin(axis=1)


@wrong("nearest_color", "tie settled by rounding")
def differences_scaled_to_one(pixels, palette):
    return (((pixels[:, None].astype(int) - palette) / 255) ** 2).sum(axis=2).argmin(axis=1)


@right("assign_within")
def every_byte_used(X, centers, budget):
    rows, labels = budget // (8 * (2 * centers.size + len(centers) + 1)), []
    for start in range(0, len(X), rows):
        labels.extend(assign(X[start : start + rows], centers))
    return np.array(labels)


@right("assign_within")
def split_and_joined(X, centers, budget):
    pieces = int(np.ceil(5 * X.shape[0] * centers.nbytes / budget))
    return np.concatenate([assign(part, centers) for part in np.array_split(X, pieces)])


@right("assign_within")
def a_centre_at_a_time(X, centers, budget):
    rows, labels = budget // (32 * (X.shape[1] + len(centers))), []
    while len(labels) < len(X):
        part = X[len(labels) : len(labels) + rows]
        labels += np.argmin([((part - c) ** 2).sum(axis=1) for c in centers], axis=0).tolist()
    return labels


@wrong("assign_within", "numbers for bytes")
def numbers_for_bytes(X, centers, budget):
    rows = budget // centers.size
    return np.concatenate([assign(X[i : i + rows], centers) for i in range(0, len(X), rows)])


@wrong("assign_within", "over the budget")
def differences_only(X, centers, budget):
    rows = budget // (8 * centers.size)
    return np.concatenate([assign(X[i : i + rows], centers) for i in range(0, len(X), rows)])


@wrong("assign_within", "centres not counted")
def columns_only(X, centers, budget):
    rows = budget // (32 * X.shape[1])
    return np.concatenate([assign(X[i : i + rows], centers) for i in range(0, len(X), rows)])


@wrong("assign_within", "chunks too large for some n")
def pieces_rounded_down(X, centers, budget):
    pieces = max(1, 3 * len(X) * centers.nbytes // budget)
    return np.concatenate([assign(part, centers) for part in np.array_split(X, pieces)])


@wrong("assign_within", "fractional chunk")
def true_division(X, centers, budget):
    rows = budget / (32 * centers.size)
    return np.concatenate([assign(X[i : i + rows], centers) for i in range(0, len(X), rows)])


@wrong("assign_within", "last chunk dropped")
def whole_chunks_only(X, centers, budget):
    rows, labels = budget // (32 * centers.size), np.zeros(len(X), int)
    for i in range(len(X) // rows):
        labels[i * rows : (i + 1) * rows] = assign(X[i * rows : (i + 1) * rows], centers)
    return labels


@wrong("assign_within", "one point at a time")
def row_by_row(X, centers, budget):
    return [((centers - x) ** 2).sum(axis=1).argmin() for x in X]


@wrong("assign_within", "ready-made function")
def from_the_package(X, centers, budget):
    import kmeans_course

    return kmeans_course.assign(X, centers)


@right("margins")
def projected_in_loops(X, centers):
    result = []
    for x, own in zip(X, centers[assign(X, centers)], strict=True):
        ways = [other - own for other in centers if (other != own).any()]
        result.append(min((own + way / 2 - x) @ way / np.sqrt(way @ way) for way in ways))
    return result


@right("margins")
def ignoring_nan(X, centers):
    D = np.linalg.norm(X[:, None] - centers, axis=2) ** 2
    apart = np.linalg.norm(centers[:, None] - centers, axis=2)[D.argmin(axis=1)]
    return np.nanmin((D - D.min(axis=1)[:, None]) / apart, axis=1) / 2


@wrong("margins", "difference of distances")
def half_the_gap(X, centers):
    two = np.sort(np.linalg.norm(X[:, None] - centers, axis=2))
    return (two[:, 1] - two[:, 0]) / 2


@wrong("margins", "only the second-nearest centre")
def runner_up_only(X, centers):
    D = ((X[:, None] - centers) ** 2).sum(axis=2)
    a, b = np.argsort(D)[:, :2].T
    return np.diff(np.sort(D))[:, 0] / (2 * np.linalg.norm(centers[a] - centers[b], axis=1))


@wrong("margins", "own centre counted")
def zero_over_zero(X, centers):
    D = ((X[:, None] - centers) ** 2).sum(axis=2)
    apart = np.linalg.norm(centers[:, None] - centers, axis=2)[D.argmin(axis=1)]
    return ((D - D.min(axis=1)[:, None]) / (2 * apart)).min(axis=1)
