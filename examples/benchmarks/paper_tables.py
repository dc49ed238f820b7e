"""Print our results beside those that the paper reports."""

from collections.abc import Iterator

from common import band_widths, load, print_table

from sklearn_confband import RegularizedBandPath, find_inf, find_sum, peel

# From the paper's tables: the size of the first band, and the number of bands.
PATHS = {"power": (1102, 56), "ecg_normal": (1289, 72), "ecg_pvc": (484, 19)}
# The areas of FindSum, Peel and FindInf, and FindInf's width.
BANDS = {
    ("power", 1275): (81.346467, 83.504400, 88.354967, 4.699867),
    ("power", 1346): (90.452433, 93.069733, 94.377626, 5.081967),
    ("ecg_normal", 1356): (160.240, 161.115, 226.085, 1.595),
    ("ecg_normal", 1431): (177.300, 178.190, 226.650, 1.670),
    ("ecg_pvc", 468): (371.190, 369.970, 425.245, 3.045),
    ("ecg_pvc", 494): (387.650, 387.995, 442.435, 3.755),
}


def paths() -> Iterator[list]:
    for name, (first, count) in PATHS.items():
        sizes = RegularizedBandPath().fit(load(name)).sizes_
        yield [name, f"{sizes[1]} ({first})", f"{len(sizes) - 1} ({count})"]


def bands() -> Iterator[list]:
    for (name, k), reported in BANDS.items():
        X = load(name)
        widths = [band_widths(X, choose(X, k)) for choose in (find_sum, peel, find_inf)]
        ours = [*(width.sum() for width in widths), widths[-1].max()]
        yield [
            name,
            k,
            *(f"{a:.3f} ({b:.3f})" for a, b in zip(ours, reported, strict=True)),
        ]


if __name__ == "__main__":
    print("Ours, and the paper's in brackets.\n")
    print_table(["set", "first band", "bands"], paths())
    header = ["set", "k", "FindSum area", "Peel area", "FindInf area", "FindInf width"]
    print_table(header, bands())
