//! Scopes against the definition of a regular expression, on all short runs of one model.

use fastrand::Rng;

use super::*;

/// Each action leads to the location of its name, and `c` goes on silently from there to `a`.
const MODEL: &str = "chan a, b, c; process P() { state La, Lb, Lc; init La; trans \
    La -> La { sync a!; }, Lb -> La { sync a!; }, La -> Lb { sync b!; }, Lb -> Lb { sync b!; }, \
    La -> Lc { sync c!; }, Lb -> Lc { sync c!; }, Lc -> La {}; } system P;";
const LONGEST: usize = 5;

enum Regex {
    Letter(char),
    Any,
    At(char),
    Both(Box<[Regex; 2]>),
    Either(Box<[Regex; 2]>),
    Repeat(Box<Regex>, u32, Option<u32>),
}

/// A run: each location that it is in, with the action that led there.
type Run = [(Option<char>, char)];

impl Regex {
    fn new(rng: &mut Rng, depth: u32) -> Self {
        let letter = rng.char('a'..='c');
        let kind = rng.u8(if depth == 0 { 0..5 } else { 3..12 });
        let (least, more, bounded) = (rng.u32(..3), rng.u32(..3), rng.bool());
        let mut inner = || Self::new(rng, depth - 1);
        match kind {
            0..=2 => Self::Letter(letter),
            3 => Self::Any,
            4 => Self::At(letter),
            5..=7 => Self::Both(Box::new([inner(), inner()])),
            8 => Self::Either(Box::new([inner(), inner()])),
            _ => Self::Repeat(Box::new(inner()), least, bounded.then_some(least + more)),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Letter(letter) => letter.to_string(),
            Self::Any => ".".to_owned(),
            Self::At(letter) => format!("@P.L{letter}"),
            Self::Both(parts) => format!("{} {}", parts[0].text(), parts[1].text()),
            Self::Either(parts) => format!("({}|{})", parts[0].text(), parts[1].text()),
            Self::Repeat(body, least, most) => match (body.text(), least, most) {
                (body, 0, None) => format!("({body})*"),
                (body, 1, None) => format!("({body})+"),
                (body, 0, Some(1)) => format!("({body})?"),
                (body, _, None) => format!("({body}){{{least},}}"),
                (body, _, Some(most)) => format!("({body}){{{least},{most}}}"),
            },
        }
    }

    /// The positions of `run` at which a match can end, if it begins at one of `starts`.
    fn ends(&self, run: &Run, starts: &BTreeSet<usize>) -> BTreeSet<usize> {
        let silently = |&at: &usize| {
            at..(at + 1..run.len()).find(|&it| run[it].0.is_some()).unwrap_or(run.len())
        };
        let reached = starts.iter().flat_map(silently);
        let read = |wanted: Option<char>| {
            let fits = move |at: &usize| {
                run.get(*at).and_then(|it| it.0).is_some_and(|it| wanted.unwrap_or(it) == it)
            };
            reached.clone().map(|at| at + 1).filter(fits).collect()
        };
        match self {
            Self::Letter(letter) => read(Some(*letter)),
            Self::Any => read(None),
            Self::At(letter) => reached.filter(|&at| run[at].1 == *letter).collect(),
            Self::Both(parts) => parts[1].ends(run, &parts[0].ends(run, starts)),
            Self::Either(parts) => &parts[0].ends(run, starts) | &parts[1].ends(run, starts),
            Self::Repeat(body, least, most) => {
                let turns =
                    std::iter::successors(Some(starts.clone()), |it| Some(body.ends(run, it)));
                let most = most.map_or(2 * run.len(), |most| most as usize);
                turns.take(most + 1).skip(*least as usize).flatten().collect()
            }
        }
    }

    fn matches(&self, word: &str) -> bool {
        let mut run = vec![(None, 'a')];
        for letter in word.chars() {
            run.push((Some(letter), letter));
            run.extend((letter == 'c').then_some((None, 'a')));
        }
        let last_action = run.iter().rposition(|it| it.0.is_some()).unwrap_or(0);
        self.ends(&run, &BTreeSet::from([0])).iter().any(|&end| end >= last_action)
    }
}

fn all_words() -> Vec<String> {
    let longer = |words: &Vec<String>| {
        Some(
            words.iter().flat_map(|it| ["a", "b", "c"].map(|last| format!("{it}{last}"))).collect(),
        )
    };
    std::iter::successors(Some(vec![String::new()]), longer).take(LONGEST + 1).flatten().collect()
}

/// The words of at most [`LONGEST`] actions that the scoped automaton accepts.
fn accepted(scope: &Scope) -> BTreeSet<String> {
    let automaton = &mut automaton(&model(MODEL), scope);
    let mut pending = vec![(automaton.initial().unwrap()[0], String::new())];
    let mut words = BTreeSet::new();
    while let Some((id, word)) = pending.pop() {
        for transition in automaton.transitions(id).unwrap().iter() {
            let longer = word.clone() + transition.action.map_or("", Action::name);
            pending.extend(
                (longer.len() <= LONGEST).then(|| (transition.target.clone().unwrap(), longer)),
            );
        }
        words.extend(automaton.state(id).accepting.then_some(word));
    }
    words
}

#[test]
fn a_scope_holds_the_words_that_its_expression_matches() {
    let (words, mut partial) = (all_words(), 0);
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (regex, depth) = (Regex::new(rng, 3), rng.u32(2..12));
        let mut scope = Scope::default().paths(regex.text()).word(["b", "c", "b"]);
        scope.depth = (depth <= 5).then_some(depth);
        let inside = |word: &&String| {
            word.len() <= depth as usize && (*word == "bcb" || regex.matches(word))
        };
        let expected: BTreeSet<_> = words.iter().filter(inside).cloned().collect();
        assert_eq!(accepted(&scope), expected, "{} to depth {depth}", regex.text());
        partial += usize::from(expected.len() > 2);
    }
    assert!(partial > 150, "only {partial} scopes hold more than two words");
}

#[test]
fn large_counts_cost_nothing_until_they_are_reached() {
    let words = accepted(&Scope::default().paths("(a? @P.La){4000000000} b{1,4000000000}"));
    assert!(words.contains("aabb") && !words.contains("aba"));
}

#[test]
fn finiteness() {
    for (paths, finite) in
        [("a{0,9} (b|c)", true), ("a b*", false), ("(a*){0} (@P.La)*", true), ("(a{2,}){1}", false)]
    {
        assert_eq!(Scope::default().paths(paths).is_finite(), finite, "{paths}");
    }
}

#[test]
fn faulty_scopes_are_explained() {
    for (paths, cause) in [
        ("a (b", "at column 5: a `)` is missing"),
        ("a)", "closes nothing"),
        ("a |", "an action is missing"),
        ("a{3,1}", "the wrong way round"),
        ("* a", "expected a name"),
        ("aa", "did you mean `a`?"),
        ("@P.Lbb", "did you mean `P.Lb`?"),
        (&"(".repeat(10_000), "nesting"),
    ] {
        let error = Scope::default().paths(paths).validate(&model(MODEL)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
