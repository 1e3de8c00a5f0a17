"""Many runs of one model: design → tasks → parts on disk → Parquet tables and pooled results."""
