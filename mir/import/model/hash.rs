pub trait Hash {
    fn hash<H: Hasher>(&self, state: &mut H);

    fn hash_slice<H: Hasher>(values: &[Self], state: &mut H)
    where
        Self: Sized,
    {
        values.iter().for_each(|value| value.hash(state));
    }
}

macro_rules! integers {
    ($($write:ident $ty:ident $write_signed:ident $signed:ident)+) => {
        pub trait Hasher {
            fn finish(&self) -> u64;
            fn write(&mut self, bytes: &[u8]);

            $(fn $write(&mut self, value: $ty) {
                self.write(&value.to_ne_bytes())
            }

            fn $write_signed(&mut self, value: $signed) {
                self.$write(value as $ty)
            })+
        }

        impl<H: Hasher> Hasher for &mut H {
            fn finish(&self) -> u64 {
                H::finish(self)
            }

            fn write(&mut self, bytes: &[u8]) {
                H::write(self, bytes)
            }

            $(fn $write(&mut self, value: $ty) {
                H::$write(self, value)
            })+
        }

        $(integers!(@one $write $ty); integers!(@one $write_signed $signed);)+
    };
    (@one $write:ident $ty:ident) => {
        impl Hash for $ty {
            fn hash<H: Hasher>(&self, state: &mut H) {
                state.$write(*self)
            }

            fn hash_slice<H: Hasher>(values: &[$ty], state: &mut H) {
                state.write(unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values)) })
            }
        }
    };
}

integers! {
    write_u8 u8 write_i8 i8 write_u16 u16 write_i16 i16 write_u32 u32 write_i32 i32
    write_u64 u64 write_i64 i64 write_u128 u128 write_i128 i128 write_usize usize write_isize isize
}

macro_rules! hashed {
    ($([$($generics:tt)*] $ty:ty, |$it:pat_param, $state:ident| $body:expr;)+) => {
        $(impl<$($generics)*> Hash for $ty {
            fn hash<Hr: Hasher>(&self, $state: &mut Hr) {
                let $it = self;
                $body
            }
        })+
    };
}

hashed! {
    [] bool, |it, state| state.write_u8(*it as u8);
    [] char, |it, state| state.write_u32(*it as u32);
    [] str, |it, state| { state.write(it.as_bytes()); state.write_u8(0xff) };
    [T: Hash] [T], |it, state| { state.write_usize(it.len()); T::hash_slice(it, state) };
    [T: Hash, const N: usize] [T; N], |it, state| <[T]>::hash(it, state);
    [T: Hash] &T, |it, state| T::hash(it, state);
    [T: Hash] &mut T, |it, state| T::hash(it, state);
    [T] *const T, |it, state| state.write_usize(it.addr());
    [T] *mut T, |it, state| state.write_usize(it.addr());
}

macro_rules! tuple {
    ($($T:ident $i:tt)*) => {
        hashed!([$($T: Hash),*] ($($T,)*), |it, state| { $(it.$i.hash(state);)* };);
    };
}
crate::default::for_each_tuple!(tuple);

pub trait BuildHasher {
    type Hasher: Hasher;

    fn build_hasher(&self) -> Self::Hasher;

    fn hash_one<T: Hash>(&self, value: T) -> u64 {
        let mut hasher = self.build_hasher();
        value.hash(&mut hasher);
        hasher.finish()
    }
}

#[derive(Clone, Default)]
pub struct BuildHasherDefault<H>(std::marker::PhantomData<fn() -> H>);

impl<H> BuildHasherDefault<H> {
    pub fn new() -> Self {
        BuildHasherDefault(std::marker::PhantomData)
    }
}

impl<H: Default + Hasher> BuildHasher for BuildHasherDefault<H> {
    type Hasher = H;

    fn build_hasher(&self) -> H {
        H::default()
    }
}

/// Any function will do for keys that are random, so this takes one that is quick to interpret.
#[derive(Clone, Default)]
pub struct RandomState(());

impl RandomState {
    pub fn new() -> RandomState {
        RandomState(())
    }
}

impl BuildHasher for RandomState {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher::Quick(0)
    }
}

#[derive(Clone)]
pub enum DefaultHasher {
    Quick(u64),
    /// SipHash-1-3 with a key of zero: its state, the bytes of a word that is not full, and how
    /// many bytes there were in all.
    Sip([u64; 4], u64, u64),
}

/// Two to the power of 64, divided by the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
const SIP_START: &[u8; 32] = b"somepseudorandomlygeneratedbytes";

fn sip_round([mut a, mut b, mut c, mut d]: [u64; 4]) -> [u64; 4] {
    (a, c) = (a.wrapping_add(b), c.wrapping_add(d));
    (b, d) = (b.rotate_left(13) ^ a, d.rotate_left(16) ^ c);
    (a, c) = (a.rotate_left(32).wrapping_add(d), c.wrapping_add(b));
    [a, b.rotate_left(17) ^ c, c.rotate_left(32), d.rotate_left(21) ^ a]
}

fn sip_absorb([a, b, c, d]: [u64; 4], word: u64) -> [u64; 4] {
    let [a, b, c, d] = sip_round([a, b, c, d ^ word]);
    [a ^ word, b, c, d]
}

impl DefaultHasher {
    pub fn new() -> DefaultHasher {
        DefaultHasher::Sip(
            crate::intrinsics::transmute::<_, [u64; 4]>(*SIP_START).map(u64::from_be),
            0,
            0,
        )
    }
}

impl Default for DefaultHasher {
    fn default() -> DefaultHasher {
        DefaultHasher::new()
    }
}

impl Hasher for DefaultHasher {
    fn write(&mut self, bytes: &[u8]) {
        let mut at = 0;
        while at < bytes.len() {
            match self {
                DefaultHasher::Quick(sum) => {
                    *sum = crate::intrinsics::Mul(*sum ^ bytes[at] as u64, MIXER)
                }
                DefaultHasher::Sip(state, word, len) => {
                    *word |= (bytes[at] as u64) << (*len % 8 * 8);
                    *len += 1;
                    if *len % 8 == 0 {
                        (*state, *word) = (sip_absorb(*state, *word), 0);
                    }
                }
            }
            at += 1;
        }
    }

    fn finish(&self) -> u64 {
        match *self {
            DefaultHasher::Quick(sum) => sum ^ sum >> 32,
            DefaultHasher::Sip(state, word, len) => {
                let [a, b, c, d] = sip_absorb(state, word | len << 56);
                let [a, b, c, d] = sip_round(sip_round(sip_round([a, b, c ^ 0xff, d])));
                a ^ b ^ c ^ d
            }
        }
    }
}
