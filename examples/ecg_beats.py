"""Cut heartbeats from a raw ECG record, learn the normal ones and watch the rest.

Written for record 106 of the MIT-BIH Arrhythmia Database (Moody and Mark), whose beat
labels are that database's own. Get 106.dat, 106.hea and 106.atr from
https://physionet.org/content/mitdb/1.0.0/.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from sklearn.model_selection import train_test_split

from sklearn_confband import BandDisplay, CalibratedBandDetector

SECONDS_BEFORE, SECONDS_AFTER = 0.3, 0.4


def cut_beats(path: str, symbol: str, lead: str = "MLII") -> pd.DataFrame:
    """Return the beats of one label, by sample, with milliseconds as columns."""
    name = str(Path(path).with_suffix(""))
    record, labels = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    if lead not in record.sig_name:
        raise ValueError(f"it has the leads {record.sig_name}; choose one with --lead")
    signal = record.p_signal[:, record.sig_name.index(lead)]
    before, after = round(SECONDS_BEFORE * record.fs), round(SECONDS_AFTER * record.fs)
    offsets = np.arange(-before, after + 1)
    peaks = labels.sample[np.array(labels.symbol) == symbol]
    peaks = peaks[(peaks >= before) & (peaks + after < len(signal))]
    beats = signal[peaks[:, np.newaxis] + offsets]
    return pd.DataFrame(beats, index=peaks, columns=1000 * offsets / record.fs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the record, such as mitdb/106")
    parser.add_argument("--lead", default="MLII")
    parser.add_argument("--output", default="ecg.png", help="where to save the plot")
    args = parser.parse_args()

    try:
        normal, premature = (cut_beats(args.path, label, args.lead) for label in "NV")
    except (OSError, ValueError) as error:
        parser.error(f"cannot read the record {args.path}: {error}")
    print(f"{len(normal)} normal beats, {len(premature)} premature ventricular beats")

    train, unseen = train_test_split(normal, test_size=0.3, random_state=0)
    detector = CalibratedBandDetector(false_alarm_rate=0.05).fit(train)
    for name, beats in (("unseen normal", unseen), ("premature", premature)):
        if len(beats):
            print(
                f"Flagged {(detector.predict(beats) == -1).mean():.1%} of {name} beats"
            )

    shown = pd.concat([unseen, premature])
    display = BandDisplay.from_estimator(detector, shown, max_labels=3)
    display.ax_.set(xlabel="ms from the R peak", ylabel="mV")
    display.figure_.savefig(args.output, dpi=110)


if __name__ == "__main__":
    main()
