"""The standard's spreadsheet as a workbook with live formulas. `book.stop_workbook` writes it."""
