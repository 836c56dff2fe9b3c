"""The programs that call the worksheet functions: Excel, LibreOffice Calc, and a headless evaluator."""
