//! Choosing the rules that the next program aims at.
//!
//! An aimed program is a few dozen terms, each made for one rule. Rules are drawn by tournament: of a
//! few at random, the one wins that has had the least attention. Firing counts as attention, and so
//! do misses, so that rules which nothing can reach do not use up the campaign.
//!
//! A term that fired its rule is kept, with the settings that it ran under, and is tried again with
//! another constant or operand. When a rare rule fires that no term was made for, it keeps every
//! term of that program, and later tries show which one it was.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fastrand::Rng;
use mirdiff_generate::{Aimer, Term};
use mirdiff_mir::Target;
use mirdiff_rules::{Book, MID_END, RuleId};
use serde::{Deserialize, Serialize};

/// An unfocused campaign starts with this many ordinary programs, which fire the common rules.
const ORDINARY_START: u64 = 128;
/// Up to this program, aiming goes by the seed alone. So a short campaign is the same with any
/// number of workers or shards.
const FEEDBACK_START: u64 = 512;
/// Out of a hundred programs, without and with a focus. The others test what no rule covers, such as
/// calls, memory and the register allocator.
const AIMED_PERCENT: [u32; 2] = [40, 90];
/// Without and with a focus, where a small program is reduced sooner.
const TERMS_PER_PROGRAM: [usize; 2] = [48, 12];
/// Of the aimed programs.
const MID_END_PERCENT: u32 = 40;
const TOURNAMENT: usize = 10;
/// Of the rules, those drawn without one. A common rule needs its near misses too.
const UNCONTESTED_PERCENT: u32 = 20;
const MISSES_PER_HIT: u32 = 3;
/// A back end's rule for constants gets this many times the terms. Each tries one constant, where a
/// variable has seven values.
const TRIES_FOR_CONSTANTS: u32 = 7;
/// A rule that has fired in fewer programs is rare.
const RARE: u32 = 4;
const KEPT_PER_RULE: usize = 4;
/// How often a rule gets a new term and not a kept one: if its terms often miss it, and if not.
const FRESH_PERCENT: [u32; 2] = [50, 85];

pub(crate) struct Guide<'b> {
    book: &'b Book,
    targets: Vec<TargetRules<'b>>,
    is_focused: bool,
    /// For each rule of the book.
    experience: Mutex<Vec<Experience>>,
}

struct TargetRules<'b> {
    target: Target,
    aimer: Aimer<'b>,
    mid_end: Vec<RuleId>,
    back_end: Vec<RuleId>,
}

#[derive(Clone, Default)]
struct Experience {
    hits: u32,
    misses: u32,
    /// Each for the target that it was made for, as another may lack its types.
    kept: Vec<(Target, Arc<Term>)>,
    /// Whether the kept terms were made for this rule, or only met with it.
    are_its_own: bool,
    encodes_constants: bool,
    settings_seed: Option<u64>,
}

/// What one program is made of.
#[derive(Serialize, Deserialize)]
pub(crate) struct Aim {
    pub target: Target,
    pub terms: Vec<Term>,
    /// One for each term.
    rules: Vec<RuleId>,
    /// Those for which no term was found.
    unsolved: Vec<RuleId>,
    pub is_at_mid_end: bool,
    pub settings_seed: u64,
}

impl<'b> Guide<'b> {
    /// An empty `focus` stands for all rules. `hits` gives the count of earlier runs.
    pub(crate) fn new(
        book: &'b Book,
        targets: &[Target],
        focus: &[RuleId],
        hits: impl Fn(RuleId) -> u64,
    ) -> Guide<'b> {
        let all: Vec<RuleId> = (0..book.rules().len()).collect();
        let of_target = |&target: &Target| {
            let wanted = if focus.is_empty() { &all } else { focus };
            let wanted = wanted.iter().filter(|id| book.rules()[**id].applies_to(target));
            let (mid_end, back_end) = wanted.partition(|id| book.rules()[**id].set() == MID_END);
            TargetRules { target, aimer: Aimer::new(book, target), mid_end, back_end }
        };
        let experience = all.iter().map(|id| Experience {
            hits: hits(*id).try_into().unwrap_or(u32::MAX),
            ..Default::default()
        });
        Guide {
            book,
            targets: targets.iter().map(of_target).collect(),
            is_focused: !focus.is_empty(),
            experience: Mutex::new(experience.collect()),
        }
    }

    fn experience(&self) -> MutexGuard<'_, Vec<Experience>> {
        self.experience.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if the program with this number in its stream is to be an ordinary one.
    pub(crate) fn aim(&self, number: u64, seed: u64, target: Target) -> Option<Aim> {
        let (random, mode) = (&mut Rng::with_seed(!seed), usize::from(self.is_focused));
        let is_aimed = (self.is_focused || number >= ORDINARY_START)
            && random.u32(..100) < AIMED_PERCENT[mode];
        let TargetRules { aimer, mid_end, back_end, .. } =
            self.targets.iter().find(|it| is_aimed && it.target == target)?;
        let is_at_mid_end = match self.is_focused {
            true => random.usize(..(mid_end.len() + back_end.len()).max(1)) < mid_end.len(),
            false => random.u32(..100) < MID_END_PERCENT,
        };
        let candidates = Some(if is_at_mid_end { mid_end } else { back_end })
            .filter(|rules| !rules.is_empty())?;
        let mut aim = Aim {
            target,
            terms: Vec::new(),
            rules: Vec::new(),
            unsolved: Vec::new(),
            is_at_mid_end,
            settings_seed: seed,
        };

        let experience = (self.is_focused || number >= FEEDBACK_START).then(|| self.experience());
        let picks: Vec<_> = (0..TERMS_PER_PROGRAM[mode])
            .map(|_| pick(candidates, target, experience.as_ref().map(|it| &it[..]), random))
            .collect();
        let proven_settings =
            experience.and_then(|all| picks.iter().find_map(|pick| all[pick.rule].settings_seed));
        aim.settings_seed = proven_settings.filter(|_| random.u8(..3) == 0).unwrap_or(seed);
        for Pick { rule, kept, is_easy } in picks {
            let fresh = (kept.is_none() || random.u32(..100) < FRESH_PERCENT[usize::from(is_easy)])
                .then(|| aimer.term(rule, random.u64(..)))
                .flatten();
            let again = |term: Arc<Term>| {
                if random.bool() { aimer.mutant(&term, random.u64(..)) } else { Term::clone(&term) }
            };
            match fresh.or_else(|| kept.map(again)) {
                Some(term) => {
                    aim.terms.push(term);
                    aim.rules.push(rule);
                }
                None => aim.unsolved.push(rule),
            }
        }
        if aim.terms.is_empty() {
            self.learn(Some(&aim), &[]);
            return None;
        }
        Some(aim)
    }

    /// Changes about half of the terms a little. `None` if the aim is for other rules or another target.
    pub(crate) fn mutant(&self, mut aim: Aim, seed: u64) -> Option<Aim> {
        let aimer = &self.targets.iter().find(|rules| rules.target == aim.target)?.aimer;
        let mut random = Rng::with_seed(seed);
        for term in &mut aim.terms {
            if random.bool() {
                *term = aimer.mutant(term, random.u64(..));
            }
        }
        let is_known = |rule: &RuleId| *rule < self.book.rules().len();
        aim.rules.iter().chain(&aim.unsolved).all(is_known).then_some(aim)
    }

    /// Takes note of the rules that one program fired.
    pub(crate) fn learn(&self, aim: Option<&Aim>, fired: &[RuleId]) {
        let mut experience = self.experience();
        fired
            .iter()
            .for_each(|rule| experience[*rule].hits = experience[*rule].hits.saturating_add(1));
        let Some(aim) = aim else { return };
        aim.unsolved.iter().for_each(|rule| {
            experience[*rule].misses = experience[*rule].misses.saturating_add(MISSES_PER_HIT)
        });
        for (rule, term) in aim.rules.iter().zip(&aim.terms) {
            let experience = &mut experience[*rule];
            if fired.contains(rule) {
                experience.keep(term, aim);
            } else {
                experience.misses = experience.misses.saturating_add(1);
            }
        }
        let mut all_terms = None;
        for rule in fired {
            let experience = &mut experience[*rule];
            let is_on_this_side = (self.book.rules()[*rule].set() == MID_END) == aim.is_at_mid_end;
            if experience.hits < RARE && experience.kept.is_empty() && is_on_this_side {
                let all_terms = all_terms.get_or_insert_with(|| {
                    Vec::from_iter(
                        aim.terms.iter().map(|term| (aim.target, Arc::new(term.clone()))),
                    )
                });
                experience.kept.clone_from(all_terms);
                experience.settings_seed = Some(aim.settings_seed);
            }
        }
    }
}

impl Experience {
    fn attention(&self) -> u32 {
        let attention = self.hits.saturating_add(self.misses / MISSES_PER_HIT);
        attention.saturating_mul(if self.encodes_constants { 1 } else { TRIES_FOR_CONSTANTS })
    }

    fn keep(&mut self, term: &Term, aim: &Aim) {
        if !std::mem::replace(&mut self.are_its_own, true) {
            self.kept.clear();
        }
        if self.kept.len() == KEPT_PER_RULE {
            self.kept.remove(0);
        }
        self.kept.push((aim.target, Arc::new(term.clone())));
        self.settings_seed = Some(aim.settings_seed);
        self.encodes_constants =
            !aim.is_at_mid_end && self.kept.iter().all(|(_, term)| term.has_constant());
    }
}

struct Pick {
    rule: RuleId,
    /// One of the terms that are kept for it.
    kept: Option<Arc<Term>>,
    /// Whether it has fired about as often as it was aimed at.
    is_easy: bool,
}

fn pick(
    candidates: &[RuleId],
    target: Target,
    experience: Option<&[Experience]>,
    random: &mut Rng,
) -> Pick {
    let rivals = if random.u32(..100) < UNCONTESTED_PERCENT { 1 } else { TOURNAMENT };
    let mut any = || candidates[random.usize(..candidates.len())];
    let Some(experience) = experience else {
        return Pick { rule: any(), kept: None, is_easy: false };
    };
    let rivals = (0..rivals).map(|_| any());
    let rule = rivals.min_by_key(|rule| experience[*rule].attention()).expect("there are some");
    let kept = random.choice(&experience[rule].kept).filter(|(own, _)| *own == target);
    let Experience { hits, misses, .. } = experience[rule];
    Pick { rule, kept: kept.map(|(_, term)| term.clone()), is_easy: misses / MISSES_PER_HIT < hits }
}
