//! Which of a Kafka client's errors are waited out, and which end the run.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};

const REMINDER: Duration = Duration::from_secs(10);

/// Any other error is taken to last, since waiting for ever is worse than stopping.
const PASSING: &[Code] = &[
    // The broker is away.
    Code::AllBrokersDown,
    Code::BrokerDestroy,
    Code::BrokerNotAvailable,
    Code::BrokerTransportFailure,
    Code::DestroyBroker,
    Code::KafkaStorageError,
    Code::NetworkException,
    Code::NodeUpdate,
    Code::OperationTimedOut,
    Code::RequestTimedOut,
    Code::Resolve,
    Code::Retry,
    Code::ThrottlingQuotaExceeded,
    Code::TimedOutQueue,
    Code::UnknownBroker,
    // The topic is not there yet, or its partitions are moving.
    Code::FencedLeaderEpoch,
    Code::InconsistentTopicId,
    Code::LeaderNotAvailable,
    Code::NotEnoughReplicas,
    Code::NotEnoughReplicasAfterAppend,
    Code::NotLeaderForPartition,
    Code::OffsetNotAvailable,
    Code::Outdated,
    Code::ReplicaNotAvailable,
    Code::UnknownLeaderEpoch,
    Code::UnknownPartition,
    Code::UnknownTopic,
    Code::UnknownTopicId,
    Code::UnknownTopicOrPartition,
    Code::WaitCache,
    // The group is changing.
    Code::AssignmentLost,
    Code::CoordinatorLoadInProgress,
    Code::CoordinatorNotAvailable,
    Code::FencedMemberEpoch,
    Code::IllegalGeneration,
    Code::NotCoordinator,
    Code::PollExceeded,
    Code::RebalanceInProgress,
    Code::StaleMemberEpoch,
    Code::UnknownMemberId,
    Code::UnstableOffsetCommit,
    Code::WaitingForCoordinator,
];

pub fn may_pass(error: &KafkaError) -> bool {
    !matches!(error, KafkaError::MessageConsumptionFatal(_))
        && error.rdkafka_error_code().is_some_and(|code| PASSING.contains(&code))
}

/// Tells of trouble that may pass, now and then, and keeps trouble that will not.
#[derive(Default)]
pub struct ErrorMonitor {
    last_told: Mutex<Option<Instant>>,
    lasting: Mutex<Option<String>>,
}

impl ErrorMonitor {
    pub fn note(&self, error: &KafkaError, reason: &str) {
        if !may_pass(error) {
            return self.give_up(reason);
        }
        let mut last_told = self.last_told.lock().unwrap_or_else(PoisonError::into_inner);
        if last_told.is_none_or(|told| told.elapsed() > REMINDER) {
            *last_told = Some(Instant::now());
            mapreduce::say!("waiting for the broker: {reason}");
        }
    }

    pub fn give_up(&self, reason: &str) {
        self.lasting.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| reason.to_owned());
    }

    pub fn check(&self) -> Result<()> {
        match &*self.lasting.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(reason) => bail!("Kafka: {reason}"),
            None => Ok(()),
        }
    }
}
