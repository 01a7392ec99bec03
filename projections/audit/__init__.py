"""A tariff's internal audit: the checks that its numbered tests are made of."""
