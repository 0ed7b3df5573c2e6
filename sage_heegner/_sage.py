"""Load Sage, in whichever of its two forms is installed, before any module of it is imported."""

try:
    import sage.all
except ImportError:
    try:
        # The modular distributions import in a cycle unless this module comes first.
        import sage.all__sagemath_eclib
        import sage.all__sagemath_schemes  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "sage_heegner needs SageMath. From a checkout, either install into an existing Sage "
            "with `sage -pip install .`, or get a Sage library with "
            '`pip install ".[passagemath]"`.'
        ) from error
