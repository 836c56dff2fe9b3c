"""The code that runs inside LibreOffice, on its own Python (3.8 or later) with the standard library only.

The extension carries these files as the package `xlaggrisk_calc`, so they import each other relatively.
"""
