//! `flightmr fetch`, against a server of our own. No test names another.

mod failures;
mod folder;
mod host;
mod mesonet;
mod results;
mod sources;
mod tls;
mod weather;
mod zips;

use harness::{Ran, Sandbox};
use host::Host;

/// A sandbox, and a host with the first months of 2013.
pub struct Site {
    pub sandbox: Sandbox,
    host: Host,
}

impl Site {
    pub fn with_months(count: u32) -> Self {
        let site = Self { sandbox: Sandbox::default(), host: Host::start() };
        (1..=count).for_each(|month| site.publish(month, zips::pack(zips::month(month))));
        site
    }

    /// The year is in `flights`, and its zips in `zips`.
    pub fn fetched(options: &str) -> Self {
        let site = Self::with_months(12);
        site.fetch(&format!("2013 -o flights {options}"));
        site.host
            .state()
            .files
            .iter()
            .for_each(|(name, zip)| site.sandbox.write(&format!("zips/{name}"), zip));
        site
    }

    fn publish(&self, month: u32, zip: Vec<u8>) {
        self.host.state().files.insert(zips::name(month), zip);
    }

    /// It names no source. A request for any other machine would come to our host, as its proxy.
    fn bare_call(&self, words: &str) -> String {
        format!("env ALL_PROXY=http://127.0.0.1:{} NO_PROXY=127.0.0.1 flightmr fetch {words}", self.host.port)
    }

    fn call(&self, words: &str) -> String {
        let (url, pause) = (self.host.url(), if words.contains("--pause") { "" } else { "--pause 0" });
        self.bare_call(&format!("{words} {pause} --from {url}/PREZIP --weather-from {url}/asos.py"))
    }

    #[track_caller]
    fn fetch(&self, words: &str) -> Ran {
        self.sandbox.succeeds(&self.call(words))
    }

    #[track_caller]
    fn fails(&self, words: &str, saying: &[&str]) {
        self.sandbox.fails(&self.call(words), 1, saying);
    }

    /// The months that `f` has, by a scan of it.
    fn months(&self) -> String {
        self.sandbox
            .rows("flightmr run count f --by month")
            .iter()
            .map(|row| &*row[0])
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn manifest(&self) -> serde_json::Value {
        serde_json::from_str(&self.sandbox.read("f/_manifest.json")).unwrap()
    }

    /// With the host in order again, a second run into `f` has to leave the bytes that an unbroken one does.
    #[track_caller]
    fn assert_mended_by(&self, words: &str) {
        self.host.state().faults.clear();
        self.fetch(&format!("{words} -o f"));
        self.assert_like_unbroken(words);
    }

    #[track_caller]
    fn assert_like_unbroken(&self, words: &str) {
        self.fetch(&format!("{words} -o unbroken"));
        self.sandbox.ok("diff -r f unbroken; rm -r unbroken");
    }
}
