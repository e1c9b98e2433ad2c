//! Tags nodes with what their rules say. None of these changes a predicate's value, and without a narrator none
//! costs anything.

use super::lowering::Lowering;
use super::narrator::Narrator;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::Sentence;

impl Lowering<'_> {
    /// Says something whenever `predicate` helps to decide. `words` is told whether it held.
    pub(crate) fn tell<S: IntoIterator<Item = Sentence>>(
        &self,
        predicate: Predicate,
        words: impl FnOnce(&Narrator<'_>, bool) -> S,
    ) -> Predicate {
        let Some(narrator) = self.narrator else { return predicate };
        let sentences = words(narrator, narrator.holds(&predicate)).into_iter().collect();
        Predicate::Explained(sentences, Box::new(predicate))
    }

    /// Says something only if `predicate` fails.
    pub(crate) fn tell_denial(&self, predicate: Predicate, words: impl FnOnce(&Narrator<'_>) -> Sentence) -> Predicate {
        match self.narrator {
            Some(narrator) if !narrator.holds(&predicate) => self.tell(predicate, |n, _| [words(n)]),
            // A requirement that is met has nothing to add.
            Some(_) => predicate.unexplained(),
            None => predicate,
        }
    }

    /// Says something if `predicate` fails and nothing inside it says why.
    pub(crate) fn otherwise<S: IntoIterator<Item = Sentence>>(
        &self,
        predicate: Predicate,
        words: impl FnOnce(&Narrator<'_>) -> S,
    ) -> Predicate {
        match self.narrator {
            Some(narrator) if !narrator.holds(&predicate) && narrator.explain(&predicate).sentences.is_empty() => {
                self.tell(predicate, |n, _| words(n))
            }
            _ => predicate,
        }
    }

    /// `then`, for the people whom `gate` matches. It is none of the others' concern, so it says nothing to them.
    pub(crate) fn given<S: IntoIterator<Item = Sentence>>(
        &self,
        gate: Predicate,
        then: Predicate,
        words: impl FnOnce(&Narrator<'_>) -> S,
    ) -> Predicate {
        match self.narrator {
            Some(narrator) if narrator.holds(&gate) => self.tell(Predicate::all([gate, then]), |n, _| words(n)),
            Some(_) => Predicate::all([gate, then]).unexplained(),
            None => Predicate::all([gate, then]),
        }
    }
}
