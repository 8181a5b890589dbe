"""Quality control of observation files: how complete they are, and whether their headers can be believed."""

from ionobr.tec.quality.location import Location, by_site, locate
from ionobr.tec.quality.reports import Report, report
from ionobr.tec.quality.surveys import Survey, survey

__all__ = ["Location", "Report", "Survey", "by_site", "locate", "report", "survey"]
