"""Store the notebooks' outputs, generate the exercises, and pack what is handed out."""
