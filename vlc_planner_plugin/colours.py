"""Okabe and Ito's colours, and the ramps viridis and cividis: all are colour-blind safe."""

BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, YELLOW = "#cc79a7", "#56b4e9", "#f0e442"
INK, SLATE, GREY, WHITE, SAND, BROWN = "#24292f", "#57606a", "#8c959f", "#ffffff", "#cdc29a", "#7a5c3a"
CHANNELS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW, INK)
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
CIVIDIS = ("#00224e", "#1a386f", "#434e6c", "#61656f", "#7d7c78", "#9b9476", "#bcae6c", "#dec958", "#fee838")
