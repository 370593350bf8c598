"""The one reader of tables: CSV files, DataFrames, earlier runs and other tools' exports."""
