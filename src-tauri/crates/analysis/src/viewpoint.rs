use serde::{Deserialize, Serialize};
use sightline_engine::{Engine, Request, Words};
use sightline_model::{Policy, Question, User};

/// Who is looking, where and when.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Viewpoint {
    pub person: Person,
    pub setting: Setting,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Person {
    #[default]
    Visitor,
    User {
        id: String,
    },
    /// Someone who is not in the directory.
    MadeUp {
        user: Box<User>,
    },
}

/// The site and the time of a question. The defaults are `main` and the moment of asking.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Setting {
    pub site: Option<String>,
    pub now: Option<String>,
}

/// No real user has this id, since the editor refuses names with a space at either end.
const MADE_UP: &str = " made-up person ";

impl Viewpoint {
    pub fn request<'a>(&'a self, action: &'a str, module: &'a str) -> Request<'a> {
        self.person.asking(self.setting.request(action, module))
    }

    /// The same as a question that can be kept. A made-up person cannot be.
    pub fn question(&self, action: &str, module: &str) -> Option<Question> {
        let user = match &self.person {
            Person::MadeUp { .. } => return None,
            other => other.id().map(String::from),
        };
        let Setting { site, now } = self.setting.clone();
        Some(Question { user, action: action.into(), module: module.into(), site, now, ..Question::default() })
    }
}

impl Person {
    pub fn id(&self) -> Option<&str> {
        match self {
            Self::Visitor => None,
            Self::User { id } => Some(id),
            Self::MadeUp { .. } => Some(MADE_UP),
        }
    }

    pub fn name(&self, policy: &Policy) -> String {
        match self {
            Self::MadeUp { user } => user.name.clone().unwrap_or_else(|| "the made-up person".into()),
            other => name_of(policy, other.id()),
        }
    }

    pub fn asking<'a>(&'a self, request: Request<'a>) -> Request<'a> {
        match self {
            Self::MadeUp { user } => request.described_user(MADE_UP, user),
            other => request.user(other.id()),
        }
    }
}

impl Setting {
    /// A visitor's request here and now.
    pub fn request<'a>(&'a self, action: &'a str, module: &'a str) -> Request<'a> {
        Request::new(action, module).site(self.site.as_deref()).now_text(self.now.as_deref())
    }

    pub(crate) fn moment(&self, engine: &Engine) -> jiff::Timestamp {
        self.now.as_deref().and_then(|now| engine.parse_time(now)).unwrap_or_else(jiff::Timestamp::now)
    }

    /// With the clock stopped, so that many answers are about one moment.
    #[must_use]
    pub fn frozen(&self) -> Self {
        Self { site: self.site.clone(), now: self.now.clone().or_else(|| Some(jiff::Timestamp::now().to_string())) }
    }
}

/// A user's name, or "a visitor".
pub(crate) fn name_of(policy: &Policy, user: Option<&str>) -> String {
    user.map_or_else(|| "a visitor".into(), |id| Words::new(policy).user(id))
}
