//! The report, which is also the explorer's first view.

use itertools::chain;

use crate::figure::Section;
use crate::page::Page;
use crate::sheet::Sheet;
use crate::topic::Topic;

impl Page<'_> {
    pub fn overview(&self) -> Sheet {
        self.each_side()
            .iter()
            .filter_map(Self::period)
            .for_each(|[_, last]| self.lookups.see_year(last.day.year()));
        if self.sides.iter().all(|side| side.flights == 0) {
            return self.blank_sheet().with(self.findings(), Vec::new(), Vec::new());
        }
        let opening = chain!([self.headline()], self.calendar()).collect();
        self.blank_sheet().with(self.findings(), opening, self.sections())
    }

    fn sections(&self) -> Vec<Section> {
        let each = |draw: fn(&Self) -> _| self.for_each_side(draw);
        let times = self.times(&[Topic::Years, Topic::Months, Topic::Weekdays, Topic::Hours]);
        let airlines =
            chain!([self.airline_rates()], each(Self::adjusted), [self.airline_counts(), self.percentiles()]);
        let mut sections = vec![
            Section::new("worst", "Airports and routes", [self.airports(), self.routes()]),
            Section::new("when", "When delays happen", chain!(self.over_time(), times)),
            Section::new("airlines", "Airlines", airlines),
            Section::new("causes", "Causes and cancellations", [self.causes(), self.cancellations()]),
            Section::new("weather", "Weather", each(Self::weather)),
            Section::new("map", "The map", each(Self::map)),
            Section::new(
                "hubs",
                "The network's hubs",
                chain!(each(Self::connections), each(Self::hubs), each(Self::gateways)),
            ),
        ];
        sections.extend(self.model.map(|(model, path)| {
            Section::new("model", "The delay model", self.model_figures(model, path).into_iter().map(Ok))
        }));
        sections.extend(self.predictions.map(|(predictions, path)| {
            Section::new("live", "Live predictions", self.live_figures(predictions, path))
        }));
        let mut quality = Section::new("quality", "Data quality", each(Self::quality));
        quality.notes = self.said_of_each_side(|page| vec![format!("{}.", page.side().totals)]);
        quality.notes.extend(self.notes());
        sections.push(quality);
        sections
    }
}
