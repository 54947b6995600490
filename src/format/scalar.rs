//! The number types that files declare, and their binary forms.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

/// Evaluates `$body` with `$T` as the Rust type of `$scalar`.
macro_rules! with_type {
    ($scalar:expr, $T:ident => $body:expr) => {
        with_type!($scalar, $T, $body, I8 i8 U8 u8 I16 i16 U16 u16 I32 i32 U32 u32 I64 i64 U64 u64 F32 f32 F64 f64)
    };
    ($scalar:expr, $T:ident, $body:expr, $($variant:ident $type:ident)*) => {
        match $scalar {
            $(Scalar::$variant => {
                type $T = $type;
                $body
            })*
        }
    };
}

#[allow(clippy::unnecessary_cast, reason = "one of the ten types is `f64` already")]
impl Scalar {
    #[inline]
    pub fn size(self) -> usize {
        with_type!(self, T => size_of::<T>())
    }

    pub fn is_integer(self) -> bool {
        !matches!(self, Scalar::F32 | Scalar::F64)
    }

    /// Whether `f32` holds every value of this type.
    pub fn fits_single(self) -> bool {
        self == Scalar::F32 || self.size() <= 2
    }

    /// The least and the greatest value.
    pub fn range(self) -> (f64, f64) {
        with_type!(self, T => (T::MIN as f64, T::MAX as f64))
    }

    /// The value of this type that is nearest to `value`.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        let value = if self.is_integer() { round(value) } else { value };
        with_type!(self, T => value as T as f64)
    }

    /// The value at `offset`, unless the bytes end first.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], offset: usize, order: ByteOrder) -> Option<f64> {
        let bytes = bytes.get(offset..)?;
        with_type!(self, T => Some(match order {
            ByteOrder::Little => T::from_le_bytes(*bytes.first_chunk()?),
            ByteOrder::Big => T::from_be_bytes(*bytes.first_chunk()?),
        } as f64))
    }

    /// Stores the value nearest to `value` at the start of `bytes`.
    #[inline(always)]
    pub fn write(self, value: f64, bytes: &mut [u8], order: ByteOrder) {
        let value = if self.is_integer() { round(value) } else { value };
        with_type!(self, T => bytes[..size_of::<T>()].copy_from_slice(&match order {
            ByteOrder::Little => (value as T).to_le_bytes(),
            ByteOrder::Big => (value as T).to_be_bytes(),
        }))
    }
}

/// `value` as a count or an index, if it is whole and not negative.
#[inline]
pub(super) fn whole(value: f64) -> Option<usize> {
    let whole = value as i64;
    usize::try_from(whole).ok().filter(|_| whole as f64 == value)
}

/// Out of line, or the compiler would round floats too and then throw the result away.
#[inline(never)]
fn round(value: f64) -> f64 {
    value.round()
}
