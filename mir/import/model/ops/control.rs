//! What `?` expands to.

use std::convert::Infallible;

#[derive(Clone, Copy, PartialEq, Debug, Hash)]
pub enum ControlFlow<B, C = ()> {
    Continue(C),
    Break(B),
}

impl<B, C> ControlFlow<B, C> {
    pub fn is_break(&self) -> bool {
        matches!(self, ControlFlow::Break(_))
    }

    pub fn is_continue(&self) -> bool {
        !self.is_break()
    }

    pub fn break_value(self) -> Option<B> {
        if let ControlFlow::Break(value) = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn continue_value(self) -> Option<C> {
        if let ControlFlow::Continue(value) = self {
            Some(value)
        } else {
            None
        }
    }
}

pub trait Try {
    type Output;
    type Residual;

    fn from_output(output: Self::Output) -> Self;
    fn branch(self) -> ControlFlow<Self::Residual, Self::Output>;
}

pub trait FromResidual<R = <Self as Try>::Residual> {
    fn from_residual(residual: R) -> Self;
}

macro_rules! tries {
    ($([$($param:ident)*] $Self:ty, $Residual:ty: $go:path, $stop:pat => $residual:expr;)+) => {
        $(impl<T, $($param),*> Try for $Self {
            type Output = T;
            type Residual = $Residual;

            fn from_output(output: T) -> Self {
                $go(output)
            }

            fn branch(self) -> ControlFlow<$Residual, T> {
                match self {
                    $go(output) => ControlFlow::Continue(output),
                    $stop => ControlFlow::Break($residual),
                }
            }
        })+
    };
}

tries! {
    [] Option<T>, Option<Infallible>: Some, None => None;
    [E] Result<T, E>, Result<Infallible, E>: Ok, Err(error) => Err(error);
    [B] ControlFlow<B, T>, ControlFlow<B, Infallible>:
        ControlFlow::Continue, ControlFlow::Break(value) => ControlFlow::Break(value);
}

impl<T> FromResidual<Option<Infallible>> for Option<T> {
    fn from_residual(_: Option<Infallible>) -> Self {
        None
    }
}

impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Result<T, F> {
    fn from_residual(Err(error): Result<Infallible, E>) -> Self {
        Err(F::from(error))
    }
}

impl<B, C> FromResidual<ControlFlow<B, Infallible>> for ControlFlow<B, C> {
    fn from_residual(ControlFlow::Break(value): ControlFlow<B, Infallible>) -> Self {
        ControlFlow::Break(value)
    }
}
