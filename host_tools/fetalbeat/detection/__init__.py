"""From a recording to its beats and its fetal ECG, by the code that runs on the board."""
