//! The first write of a run finds out whether a terminal is there, which queries can serve as fences
//! and where the cursor is.
//!
//! No fence is known yet, so the queries stand between two CPRs, and replies are sorted by their shape.

use std::time::Duration;

use super::Stop;
use super::answers::Answers;
use super::fences::{FENCE_IDS, Fences, answers_fence};
use super::stream::{Poll, Role, Stream};
use crate::model::{Movement, Probe, Status, ids};
use crate::wire::Position;

const ORDER: [&str; 5] = [ids::CPR, ids::DA1, ids::DA2, ids::DSR, ids::CPR];
/// A terminal that prints a part of DA2 moves the cursor by no more cells than this.
const MOST_CELLS_OF_DA2: u32 = 3;

struct Query<'c> {
    /// The probe's place in the catalogue.
    at: usize,
    probe: &'c Probe,
    /// False for a query whose result is known beforehand.
    is_sent: bool,
    times_sent: usize,
    /// The arrivals that answer the query.
    replies: Vec<usize>,
}

pub(super) struct Handshake<'c> {
    /// In the order of `FENCE_IDS`, so CPR is the first.
    queries: [Query<'c>; 4],
    /// When the last write was sent.
    sent_at: Duration,
    /// The queries that were being waited for, if the handshake failed.
    pub in_flight: Vec<&'c Probe>,
}

impl<'c> Handshake<'c> {
    pub fn new(answers: &Answers<'c>) -> Self {
        let catalogue = answers.catalogue;
        let queries = FENCE_IDS.map(|id| {
            let at = catalogue.position(id).expect("the build checks that it is there");
            Query {
                at,
                probe: &catalogue.probes[at],
                is_sent: answers.at(at).is_none(),
                times_sent: 0,
                replies: Vec::new(),
            }
        });
        Self { queries, sent_at: Duration::ZERO, in_flight: Vec::new() }
    }

    /// The queries to send, in order.
    fn probes(&self) -> Vec<&'c Probe> {
        let sent = |id: &&str| self.queries.iter().find(|query| query.is_sent && query.probe.id == *id);
        ORDER.iter().filter_map(sent).map(|query| query.probe).collect()
    }

    /// Sends all queries in one write, and waits for their replies.
    pub fn ask_together(&mut self, stream: &mut Stream) -> Result<(), Stop> {
        self.in_flight = self.probes();
        self.send(&self.probes(), stream);
        stream.wait(|stream, first_new| self.poll(stream, first_new))?;
        if !self.is_complete(stream) {
            stream.check_signals()?;
        }
        if !self.is_answering(stream) {
            return Err(never_answered(stream));
        }
        self.in_flight.clear();
        Ok(())
    }

    fn poll(&mut self, stream: &mut Stream, first_new: usize) -> Poll<()> {
        self.sort_arrivals(stream, first_new);
        if self.is_complete(stream) {
            Poll::Done(())
        } else if self.is_answering(stream) && self.position_replies(stream).len() != 1 {
            // After one position the second is certain to come, but any other query may be silent.
            stream.until_quiet(stream.timing.wait_before_resend())
        } else {
            Poll::WAIT
        }
    }

    /// Whether some reply has come between two positions or, where CPR is not sent, every reply has come.
    fn is_complete(&self, stream: &Stream) -> bool {
        let [cpr, others @ ..] = &self.queries;
        let last_other = others.iter().filter_map(|query| query.replies.last()).max();
        match (&self.position_replies(stream)[..], last_other) {
            ([first, .., last], Some(other)) => first < other && other < last,
            _ => !cpr.is_sent && others.iter().all(|query| !query.replies.is_empty()),
        }
    }

    /// One position alone proves nothing, since it may be a key.
    fn is_answering(&self, stream: &Stream) -> bool {
        self.position_replies(stream).len() > 1 || self.queries[1..].iter().any(|it| !it.replies.is_empty())
    }

    /// Sends each query in a write of its own. The first that is answered is the fence of the others.
    pub fn ask_one_at_a_time(&mut self, stream: &mut Stream) -> Result<(), Stop> {
        let (mut probes, mut fence) = (self.probes(), None);
        probes.pop_if(|last| last.id == ids::CPR);
        for probe in probes {
            self.in_flight = vec![probe];
            self.send(&[probe].into_iter().chain(fence).collect::<Vec<_>>(), stream);
            let awaited = fence.unwrap_or(probe);
            let outcome = stream.wait(|stream, first_new| {
                self.sort_arrivals(stream, first_new);
                let is_answered =
                    stream.arrivals[first_new..].iter().any(|new| answers_fence(awaited, &new.frame));
                if is_answered { Poll::Done(()) } else { Poll::WAIT }
            })?;
            if outcome.is_some() {
                fence = Some(awaited);
            } else if fence.is_some() {
                return Err(stream.stopped_answering(&format!(" after {}", probe.id)));
            }
            self.in_flight.clear();
        }
        fence.map(drop).ok_or_else(|| never_answered(stream))
    }

    /// Puts the replies into `answers`. Returns the fences that work, and the cursor's position.
    pub fn finish(
        mut self,
        stream: &mut Stream,
        answers: &mut Answers,
        status_without_reply: Status,
    ) -> (Fences<'c>, Option<Position>) {
        self.queries[0].replies = self.position_replies(stream);
        let answered = self.queries.iter().filter(|query| !query.replies.is_empty());
        let fences = Fences::new(answered.map(|query| query.probe).collect());

        let [cpr, _, da2, da1] = &mut self.queries;
        // Two replies to DA1, where nothing else is doubled, mean that the terminal took DA2 for DA1.
        if da2.replies.is_empty()
            && da1.replies.len() == 2
            && cpr.replies.len() == cpr.times_sent
            && cpr.is_sent
        {
            da2.replies.extend(da1.replies.pop());
        }
        for query in &self.queries {
            answers.note_sent(query.at, status_without_reply);
            self.record(query, stream, answers);
        }

        let [cpr, _, da2, _] = &self.queries;
        let position = |at: Option<&usize>| stream.arrivals[*at?].frame.position();
        let origin = position(cpr.replies.first());
        if let (Some(from), Some(to)) = (origin, position(cpr.replies.last())) {
            // Of these queries, only DA2 has a prefix that a parser may trip over.
            let moved = Movement { from, to };
            if moved.printed_cells().is_some_and(|cells| (1..=MOST_CELLS_OF_DA2).contains(&cells)) {
                answers.update(da2.at, |result| result.moved = Some(moved));
            }
        }
        (fences, origin)
    }

    fn send(&mut self, probes: &[&Probe], stream: &mut Stream) {
        for query in &mut self.queries {
            query.times_sent += probes.iter().filter(|probe| probe.id == query.probe.id).count();
        }
        stream.send(&probes.iter().flat_map(|probe| probe.sent().0).collect::<Vec<u8>>(), &[]);
        stream.round_trips += 1;
        self.sent_at = stream.elapsed();
    }

    fn record(&self, query: &Query, stream: &mut Stream, answers: &mut Answers) {
        for (nth, &at) in query.replies.iter().enumerate() {
            stream.arrivals[at].role = Role::Reply;
            stream.arrivals[at].is_surplus = nth >= query.times_sent;
        }
        let Some(&first) = query.replies.first() else { return };
        answers.add_reply(query.at, &mut stream.arrivals[first]);
        answers.decode(query.at);
        if query.replies.len() > query.times_sent {
            answers.saw_surplus = true;
            // A further position report may as well be F3 with a modifier.
            answers.update(query.at, |result| result.doubled = query.probe.id != ids::CPR);
        }
    }

    fn sort_arrivals(&mut self, stream: &mut Stream, first_new: usize) {
        for (at, arrival) in stream.arrivals.iter().enumerate().skip(first_new) {
            let mut sent = self.queries.iter_mut().filter(|query| query.is_sent);
            if let Some(query) = sent.find(|query| answers_fence(query.probe, &arrival.frame)) {
                query.replies.push(at);
                stream.timing.round_trip.get_or_insert(arrival.at.saturating_sub(self.sent_at));
            }
        }
    }

    /// The position reports, less those that are likelier to be F3 with a modifier.
    fn position_replies(&self, stream: &Stream) -> Vec<usize> {
        let all = &self.queries[0].replies;
        let frame = |at: usize| &stream.arrivals[at].frame;
        let certain: Vec<usize> = all.iter().copied().filter(|&at| !frame(at).may_be_f3()).collect();
        match certain[..] {
            [] => all.clone(),
            // The cursor began at 1;1, and a printed query moved it to where its report looks like F3.
            [only] if frame(only).position().is_some_and(|at| at.row == 1) => all.clone(),
            _ => certain,
        }
    }
}

fn never_answered(stream: &Stream) -> Stop {
    let timeout = humantime::format_duration(stream.timing.first_reply_timeout);
    Stop::NeverAnswered(format!("no reply to CPR, DA1, DA2 or DSR within {timeout}"))
}
