"""The reference model: pure physics in floating point, with no files, plots or commands.

Formula numbers (B.n) are those of SOU-N MPP 73.020-078-2:2008, appendix B, as corrected by
Romanenko and Romanenko, "Analysis and improvement of the methodology for solving the braking
task of open-pit rail transport". Gradients are negative downhill, and 1 kgf/t acts as 1 ‰.
"""
