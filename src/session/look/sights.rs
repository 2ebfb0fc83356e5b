//! Makes sights of what a terminal replied to the looks of generated scenes.

use std::mem;

use super::canvas::SCREEN_PAGE;
use super::reader::stable_digest;
use crate::model::Sight;
use crate::session::exchange::scenes;
use crate::wire::{Frame, Position};

pub(super) const HIDDEN_PAGE: u32 = 2;
// The numbers of the two queries for the hidden state that come before each script. Not all terminals take
// larger numbers.
pub(super) const UNWANTED: u32 = 9999;
pub(super) const AT_START: u32 = 9998;
/// The digest of a screen that could not be read.
pub(super) const UNREADABLE: u64 = 0;
const UNREPORTED: Position = Position { row: 0, column: 0 };

/// A look asks for the cursor's position last.
pub(super) fn of_replies(mut replies: Vec<Frame>) -> Sight {
    let report = replies.pop_if(|last| last.position().is_some());
    Sight {
        cursor: Some(report.and_then(|report| report.position()).unwrap_or(UNREPORTED)),
        replies: Some(stable_digest(replies.iter().map(|frame| &frame.raw))),
        ..Sight::default()
    }
}

/// Each look has asked for one checksum of each of `pages`, numbered on from 1. Its other replies come before
/// its first checksum. Returns the hidden states that came between the scripts.
pub(super) fn fill_from_checksums(sights: &mut [Sight], pages: &[u32], frames: Vec<Frame>) -> Vec<u64> {
    let mut sums = vec![UNREADABLE; sights.len() * pages.len()];
    let (mut replies, mut looks_begun, mut states_at_start) = (Vec::new(), 0, Vec::new());
    for frame in frames {
        match scenes::checksum(&frame) {
            None => replies.push(frame),
            Some((AT_START, sum)) => states_at_start.push(stable_digest([sum.to_le_bytes()])),
            Some((number @ 1.., sum)) if number as usize <= sums.len() => {
                let at = number as usize - 1;
                sums[at] = sum;
                if at / pages.len() >= looks_begun {
                    looks_begun = at / pages.len() + 1;
                    sights[looks_begun - 1] = of_replies(mem::take(&mut replies));
                }
            }
            Some(_) => {}
        }
    }
    for (sight, sums) in sights.iter_mut().zip(sums.chunks(pages.len())) {
        let of_page = |wanted: u32| {
            let on_page = pages.iter().zip(sums).filter(|(page, _)| **page == wanted);
            pages.contains(&wanted).then(|| stable_digest(on_page.map(|(_, sum)| sum.to_le_bytes())))
        };
        (sight.screen, sight.hidden) = (of_page(SCREEN_PAGE), of_page(HIDDEN_PAGE));
    }
    states_at_start
}
