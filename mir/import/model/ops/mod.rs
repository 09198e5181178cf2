pub use self::{calls::*, control::*, operators::*, ranges::*};
