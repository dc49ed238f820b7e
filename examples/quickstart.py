"""Flag and draw the abnormal years of the El Nino sea temperatures, and write a page.

The data (NOAA, public domain) ships inside statsmodels.
"""

import argparse
from pathlib import Path

from statsmodels.datasets import elnino

from sklearn_confband import BandDisplay, ConfidenceBandDetector
from sklearn_confband.inspection import to_html

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--output", default="elnino.png", help="where to save the plot")
output = parser.parse_args().output

years = elnino.load_pandas().data.astype({"YEAR": int}).set_index("YEAR")
years = years.rename_axis(index="Year", columns="month").rename(columns=str.title)

detector = ConfidenceBandDetector(k=0.9).fit(years)
flagged = years.index[detector.predict(years) == -1]

print(f"The band holds {detector.support_.sum()} of {len(years)} years.")
print(f"Its area is {detector.area_:.2f}, at most {detector.gap_:.2%} above the least.")
print("Flagged years:", *flagged)
print(detector.explain(years).round(2).to_string(index=False))

display = BandDisplay.from_estimator(detector, years)
display.ax_.set(
    title=f"The tightest band round {detector.k_} of {len(years)} years",
    ylabel="Pacific sea surface temperature (°C)",
)
display.figure_.savefig(output, dpi=110)
page, units = Path(output).with_suffix(".html"), {"Sea temperature": "°C"}
to_html(detector, years, page, title="Unusual years in the Pacific", units=units)
print("Saved", output, "and", page)
