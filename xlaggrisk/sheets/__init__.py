"""Workbooks written with openpyxl: one theme and one writer for the templates and the reports."""
