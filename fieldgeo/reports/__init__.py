"""What is handed in: printable pages, sketches and exports."""
