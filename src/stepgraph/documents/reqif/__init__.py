"""Requirements in the Requirements Interchange Format, as instances of ISO/TS 10303-1140."""
