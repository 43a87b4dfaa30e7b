import numpy as np

from bank import right, right_value, wrong, wrong_value

to_the_gram = right_value("lightest_member", "3950")
in_standard_deviations = wrong_value("lightest_member", "-0.31", "scaled units")
cluster_zero = wrong_value("lightest_member", "2700", "the lighter cluster")
raw_columns = wrong_value("lightest_member", "4375", "not standardised")


@right("to_scale")
def column_by_column(new, old):
    scaled = []
    for fresh, column in zip(new.T, old.T, strict=True):
        known = column[~np.isnan(column)]
        scaled.append((fresh - known.mean()) / (known.std() if len(set(known)) > 1 else 1))
    return np.transpose(scaled).tolist()


@right("to_scale")
def measured_from_the_smallest(new, old):
    spread = np.nanstd(old - np.nanmin(old, axis=0), axis=0)  # a constant column is now exactly 0
    spread[spread == 0] = 1
    return (new - np.nanmean(old, axis=0)) / spread


@wrong("to_scale", "rounding taken for spread")
def with_ones_for_zeros(new, old):
    spread = np.nanstd(old, axis=0)
    spread[spread == 0] = 1
    return (new - np.nanmean(old, axis=0)) / spread


@wrong("to_scale", "old and new pooled")
def from_both_tables(new, old):
    both = np.vstack([old, new])
    return (new - np.nanmean(both, axis=0)) / np.nanstd(both, axis=0)


@wrong("to_scale", "half of the scale is new")
def with_only_the_mean_mended(new, old):
    return (new - np.nanmean(old, axis=0)) / np.nanstd(new, axis=0)


@wrong("to_scale", "a gap spreads")
def with_plain_means(new, old):
    return (new - old.mean(axis=0)) / np.where(np.ptp(old, axis=0) == 0, 1, old.std(axis=0))


@wrong("to_scale", "whole row dropped")
def from_complete_rows(new, old):
    old = old[~np.isnan(old).any(axis=1)]
    return (new - old.mean(axis=0)) / np.where(np.ptp(old, axis=0) > 0, old.std(axis=0), 1)


@wrong("to_scale", "constant column")
def with_an_epsilon(new, old):
    return (new - np.nanmean(old, axis=0)) / (np.nanstd(old, axis=0) + 1e-12)


@wrong("to_scale", "constant column with a gap")
def range_spoilt_by_a_gap(new, old):
    spread = np.where(np.ptp(old, axis=0) == 0, 1, np.nanstd(old, axis=0))
    return (new - np.nanmean(old, axis=0)) / spread


@right("nearest_known")
def by_assign_on_each_row(Z, centers):
    from kmeans_course import assign

    labels = []
    for row in Z:
        has = np.isfinite(row)
        labels.append(assign([row[has]], centers[:, has])[0] if has.any() else -1)
    return labels


@right("nearest_known")
def by_borrowing_from_each_centre(Z, centers):
    gaps = np.isnan(Z)
    lengths = [np.linalg.norm(np.where(gaps, mu, Z) - mu, axis=1) for mu in centers]
    labels = np.argmin(lengths, axis=0).astype(np.int8)
    labels[gaps.all(axis=1)] = -1
    return labels


@wrong("nearest_known", "NaN in the sum")
def with_a_plain_sum(Z, centers):
    return ((Z[:, None] - centers) ** 2).sum(axis=2).argmin(axis=1)


@wrong("nearest_known", "gap filled in")
def with_zeros_in_the_gaps(Z, centers):
    from kmeans_course import assign

    return np.where(np.isnan(Z).all(axis=1), -1, assign(np.nan_to_num(Z), centers))


@wrong("nearest_known", "empty row labelled")
def nansum_alone(Z, centers):
    return np.nansum((Z[:, None] - centers) ** 2, axis=2).argmin(axis=1)


@wrong("nearest_known", "wrong operation")
def any_for_all(Z, centers):
    labels = np.nansum((Z[:, None] - centers) ** 2, axis=2).argmin(axis=1)
    return np.where(np.isnan(Z).any(axis=1), -1, labels)


@right("hit_rate")
def with_a_dict(old_labels, old_species, new_labels, new_species):
    names = {}
    for k in set(old_labels):
        members = list(old_species[old_labels == k])
        names[k] = max(sorted(set(members)), key=members.count)
    return np.mean([names.get(k) == name for k, name in zip(new_labels, new_species, strict=True)])


@right("hit_rate")
def with_a_table_of_votes(old_labels, old_species, new_labels, new_species):
    kinds = np.unique(old_species)
    votes = (new_labels[:, None] == old_labels).astype(int) @ (old_species[:, None] == kinds)
    return float(np.mean((kinds[votes.argmax(axis=1)] == new_species) & votes.any(axis=1)))


@wrong("hit_rate", "named by the new birds")
def purity(old_labels, old_species, new_labels, new_species):
    groups = [new_species[new_labels == k] for k in set(new_labels)]
    return sum(np.unique(g, return_counts=True)[1].max() for g in groups) / len(new_labels)


@wrong("hit_rate", "tie not by the alphabet")
def first_seen_wins(old_labels, old_species, new_labels, new_species):
    from collections import Counter

    names = {k: Counter(old_species[old_labels == k]).most_common()[0][0] for k in old_labels}
    return np.mean([names.get(k) == name for k, name in zip(new_labels, new_species, strict=True)])


@wrong("hit_rate", "−1 as an index")
def with_a_list_of_names(old_labels, old_species, new_labels, new_species):
    names = []
    for k in range(max(*old_labels, *new_labels) + 1):
        kinds, counts = np.unique(old_species[old_labels == k], return_counts=True)
        names.append(kinds[counts.argmax()] if len(kinds) else "")
    return np.mean(np.array(names)[new_labels] == new_species)


@wrong("hit_rate", "misses left out")
def among_the_named(old_labels, old_species, new_labels, new_species):
    hits = []
    for k in set(old_labels):
        kinds, counts = np.unique(old_species[old_labels == k], return_counts=True)
        hits.extend(new_species[new_labels == k] == kinds[counts.argmax()])
    return np.mean(hits)


@wrong("hit_rate", "cluster without a name")
def looping_over_the_new_labels(old_labels, old_species, new_labels, new_species):
    hits = 0
    for k in set(new_labels) - {-1}:
        kinds, counts = np.unique(old_species[old_labels == k], return_counts=True)
        hits += np.sum(new_species[new_labels == k] == kinds[counts.argmax()])
    return hits / len(new_labels)


@right("blame")
def leaving_out_each_column(Z, centers):
    from kmeans_course import squared_distances

    left = [
        squared_distances(np.delete(Z, j, axis=1), np.delete(centers, j, axis=1)).min(axis=1)
        for j in range(Z.shape[1])
    ]
    return np.argmin(left, axis=0).tolist()


@right("blame")
def worst_column_of_the_best_centre(Z, centers):
    terms = (Z[:, None] - centers) ** 2
    best = np.sort(terms, axis=2)[:, :, :-1].sum(axis=2).argmin(axis=1)
    return terms[np.arange(len(Z)), best].argmax(axis=1)


@wrong("blame", "nearest centre chosen first")
def worst_column_of_the_nearest_centre(Z, centers):
    from kmeans_course import assign

    return np.abs(Z - centers[assign(Z, centers)]).argmax(axis=1)


@wrong("blame", "the most extreme value")
def largest_z_score(Z, centers):
    return np.abs(Z).argmax(axis=1)


@wrong("blame", "a different centre for each column")
def farthest_from_every_centre(Z, centers):
    return ((Z[:, None] - centers) ** 2).min(axis=1).argmax(axis=1)


@wrong("blame", "centre for column")
def axes_the_wrong_way(Z, centers):
    terms = (Z[:, None] - centers) ** 2
    return (terms.sum(axis=2, keepdims=True) - terms).min(axis=2).argmin(axis=1)


@wrong("blame", "absolute differences")
def by_city_blocks(Z, centers):
    terms = np.abs(Z[:, None] - centers)
    return (terms.sum(axis=2, keepdims=True) - terms).min(axis=1).argmin(axis=1)


@wrong("to_scale", "gap taken for constant")
def varies_by_its_range(new, old):
    spread = np.where(np.ptp(old, axis=0) > 0, np.nanstd(old, axis=0), 1)
    return (new - np.nanmean(old, axis=0)) / spread


@wrong("to_scale", "gap counted as zero")
def zeros_in_the_old_gaps(new, old):
    old = np.nan_to_num(old)
    return (new - old.mean(axis=0)) / np.where(np.ptp(old, axis=0) > 0, old.std(axis=0), 1)


@wrong("to_scale", "constant column with a gap")
def compared_with_the_first_row(new, old):
    constant = ((old == old[0]) | np.isnan(old)).all(axis=0)
    return (new - np.nanmean(old, axis=0)) / np.where(constant, 1, np.nanstd(old, axis=0))


@right("nearest_known")
def by_the_mean_square(Z, centers):
    D = np.nanmean((Z[:, None] - centers) ** 2, axis=2)
    return [-1 if np.isnan(row[0]) else row.argmin() for row in D]


@wrong("nearest_known", "zero taken for a gap")
def empty_by_its_sum(Z, centers):
    labels = np.nansum((Z[:, None] - centers) ** 2, axis=2).argmin(axis=1)
    return np.where(np.nansum(Z, axis=1) == 0, -1, labels)


@wrong("hit_rate", "tie not by the alphabet")
def in_the_order_of_a_set(old_labels, old_species, new_labels, new_species):
    names = {}
    for k in set(old_labels):
        members = old_species[old_labels == k].tolist()
        names[k] = max(set(members), key=members.count)
    return np.mean([names.get(k) == name for k, name in zip(new_labels, new_species, strict=True)])


@wrong("hit_rate", "species in one table only")
def coded_separately(old_labels, old_species, new_labels, new_species):
    old, new = (np.unique(each, return_inverse=True)[1] for each in (old_species, new_species))
    names = {k: np.bincount(old[old_labels == k]).argmax() for k in set(old_labels)}
    return np.mean([names.get(k) == name for k, name in zip(new_labels, new, strict=True)])


@wrong("hit_rate", "other species")
def in_ten_letters(old_labels, old_species, new_labels, new_species):
    guesses = np.zeros(len(new_labels), dtype="U10")
    for k in set(old_labels):
        kinds, counts = np.unique(old_species[old_labels == k], return_counts=True)
        guesses[new_labels == k] = kinds[counts.argmax()]
    return np.mean(guesses == new_species)


@wrong("blame", "equal differences")
def largest_terms_removed(Z, centers):
    terms = (Z[:, None] - centers) ** 2
    left = np.where(terms == terms.max(axis=2, keepdims=True), 0, terms).sum(axis=2)
    return terms[np.arange(len(Z)), left.argmin(axis=1)].argmax(axis=1)


@wrong("blame", "centres added up")
def over_all_centres(Z, centers):
    return ((Z[:, None] - centers) ** 2).sum(axis=1).argmax(axis=1)


STILL_RIGHT = {
    "to_scale": {
        "constant = np.nanmax(old, axis=0) <= np.nanmin(old, axis=0)": "It is never less.",
    },
}
