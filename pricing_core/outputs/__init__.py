"""What leaves the app: workbook, SQL, tables and the HTML report."""
