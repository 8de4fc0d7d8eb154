//! What a program written against 664610f can name and call. Most of this test is that it compiles.
#![allow(unused_imports, reason = "each import is the check")]

mod flights {
    use ::flights::cell::{
        Date, DateReading, Parsed, clean, clock, code, date, decimal_evidence, decode, flag, is_null, month,
        number, packed_date, unquote, weekday,
    };
    use ::flights::field::{Column, Field, Keys, Number, Pass, Series, Style, Texts, Threshold};
    use ::flights::layout::{Layout, all, of_header, of_rows};
    use ::flights::lookup::{DAILY, HOURLY, Lookups, Plane, Weather};
    use ::flights::meaning::{Meaning as _, Meanings, fold};
    use ::flights::scan::{BOM, Block, Level, MAX_RECORD, PADDING, Scanned, Scanner};
    use ::flights::source::json::{Object, push_value};
    use ::flights::source::{Bytes, Opener, Piece as _, Place as _, Source as _, expand};
    use ::flights::{
        Bad, BadRowOptions, Batch, COUNTER_GROUP, Cause, CutRecord, DateOrder, Decimal, Dialect, Filters,
        FlightMapper, FormOptions, Ledger, LineError, Mapping, Meaning, MissingColumn, Notes, Piece, Place,
        ReadOptions, Reading, Row, RowBuffer, Schema, SharedColumns, Sink, Source, Tally, Totals, Verdicts,
        Warning, sniff,
    };
}

mod live {
    use ::live::Connection;
    use ::live::produce::{Producer, Stopped};
    use ::live::watch::{Settings, Subscription, Summary, Watcher};
    use ::live::windows::{Counts, Rules, Window, Windows};
}

mod mappers {
    use ::mappers::avg_delay::PROGRAM as _;
    use ::mappers::best_airlines::PROGRAM as _;
    use ::mappers::cancellations::PROGRAM as _;
    use ::mappers::causes::PROGRAM as _;
    use ::mappers::compare::PROGRAM as _;
    use ::mappers::departures::PROGRAM as _;
    use ::mappers::evaluate::PROGRAM as _;
    use ::mappers::features::PROGRAM as _;
    use ::mappers::job::{
        Job as _, JobInput as _, OPEN_QUOTE_COUNTER as _, ORDER_MARK as _, path_signature as _,
    };
    use ::mappers::percentiles::PROGRAM as _;
    use ::mappers::predict::PROGRAM as _;
    use ::mappers::prepare::PROGRAM as _;
    use ::mappers::profile::PROGRAM as _;
    use ::mappers::propagation::{PROGRAM as _, SUM as _};
    use ::mappers::rank::PROGRAM as _;
    use ::mappers::rates::{DELAY_COUNT as _, LATE_RATE as _};
    use ::mappers::report::PROGRAM as _;
    use ::mappers::routes::{CORES as _, DEGREES as _, EIGENVECTOR as _, PAGERANK as _, TRIANGLES as _};
    use ::mappers::stats::PROGRAM as _;
    use ::mappers::volumes::PROGRAM as _;
    use ::mappers::weather::PROGRAM as _;
    use ::mappers::{FlightProgram, csv_line, key_columns, serve};
}

mod mapreduce {
    use ::mapreduce::accumulate::{Accumulator, Counts, Distinct, Histogram, Mean, Moments, Tokens};
    use ::mapreduce::cells::{guard_formula, number, percent, thousands, unguard_formula, write_row};
    use ::mapreduce::key::{decode, encode, is_number};
    use ::mapreduce::{
        Aggregate, Mapper, Mode, Program, Reducer, Usage, Window, count, each_group, each_line, exit_code,
        find_line_end, serve_mapper, serve_reducer, split_record, unsorted, usage, with_stdout, write_state,
    };
}

mod model {
    use ::model::metrics::{Calibration, Confusion, Metrics, Outcomes, round_probability};
    use ::model::train::{Algorithm, Examples, Prediction, Settings, Trained};
    use ::model::{FEATURE_COLUMNS, Feature, FeatureReader, Importance, Model, Predictor, Scorer, Tree};
}

mod reducers {
    use ::reducers::ReducerProgram;
    use ::reducers::best_airlines::PROGRAM as _;
    use ::reducers::evaluate::PROGRAM as _;
    use ::reducers::features::{DEPARTURES as _, PROGRAM as _};
    use ::reducers::graph::{CORES as _, DEGREES as _, EIGENVECTOR as _, PAGERANK as _, TRIANGLES as _};
    use ::reducers::profile::PROGRAM as _;
    use ::reducers::propagation::{PROGRAM as _, SUM as _};
    use ::reducers::rank::PROGRAM as _;
    use ::reducers::report::PROGRAM as _;
    use ::reducers::stats::PROGRAM as _;
    use ::reducers::summaries::{
        AVG_DELAY as _, CANCELLATIONS as _, CAUSES as _, COMPARE as _, DELAY_COUNT as _, LATE_RATE as _,
        PERCENTILES as _, VOLUMES as _, WEATHER as _,
    };
}

mod report {
    use ::report::{Answer, Answers, Page, Predictions, QUESTIONS, Readable, Table, Topic, chart};
}

#[test]
fn a_mapper_runs_through_the_released_names() {
    let mut reading = ::flights::Reading::new(::flights::ReadOptions::default()).unwrap();
    let bytes = ::flights::source::Bytes::of_stream(&b"origin,dep_delay\nJFK,2\nJFK,5\n"[..]);
    let source = reading.opener().unwrap().open("f", bytes).unwrap().remove(0);
    reading.include(&source.dialect).unwrap();
    let schema = ::flights::Schema::new(
        source.dialect.clone(),
        &reading.options,
        reading.lookups.clone(),
        reading.notes.clone(),
    );
    assert_eq!(schema.unwrap().min_delay(), 1.0);

    let (mapper, piece) = (::mappers::avg_delay::PROGRAM.parse(&[]).unwrap(), source.pieces(1).remove(0));
    let (mut out, mut ledger) = (Vec::new(), ::flights::Ledger::default());
    let tally = reading.with_mapping(&source.dialect, &*mapper, &mut out, |mapping| {
        piece.read(|input| mapping.read(input, piece.place))
    });
    ledger.add(&piece, tally).unwrap();
    assert_eq!((out.as_slice(), ledger.totals.used), (&b"JFK\t2 7\n"[..], 2));
}

#[test]
fn a_released_job_file_is_a_task_config() {
    let job = ::mappers::job::Job { arguments: vec!["--by=dest".into()], inputs: Vec::new() };
    let config: ::mappers::task::TaskConfig =
        serde_json::from_value(serde_json::to_value(job).unwrap()).unwrap();
    assert_eq!(config.arguments, ["--by=dest"]);
}
