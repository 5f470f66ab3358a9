//! One macro for each way in which a program can depend on an item. Types in them may use `'a`.

/// The functions of a type or a module. Those with `impl Trait` or `const` need a wrapper instead.
macro_rules! functions {
    ($($owner:ident { $($name:ident: $type:ty;)* })*) => {$($(
        const _: () = {
            fn held<'a>() {
                let _: $type = $owner::$name;
            }
        };
    )*)*};
}

/// Constants, with their values where those are integers.
macro_rules! constants {
    ($($name:path: $type:ty $(= $value:literal)?;)*) => {$(
        const _: $type = $name;
        $(const _: () = assert!($name == $value);)?
    )*};
}

/// Fields that can be read. A raw pointer gives no room for a coercion to hide a change of type.
macro_rules! fields {
    ($($owner:ty { $($field:tt: $type:ty),* })*) => {$(
        const _: () = {
            fn held<'a>(value: $owner) {
                $(let _: *const $type = &raw const value.$field;)*
            }
        };
    )*};
}

/// Structs that a literal can build, so that one more field would break a program.
macro_rules! literals {
    ($($owner:ident $(<$life:lifetime>)? { $($field:tt: $type:ty),* })*) => {$(
        fields! { $owner $(<$life>)? { $($field: $type),* } }
        const _: () = {
            #[allow(clippy::init_numbered_fields)]
            fn held<'a>() -> $owner $(<$life>)? {
                $owner { $($field: $crate::api::macros::any()),* }
            }
        };
    )*};
}

/// Enums that a `match` can cover, and whose variants can be built.
macro_rules! enums {
    ($($owner:ident { $($variant:ident $(($($item:ty),*))? $({ $($field:ident: $type:ty),* })?),* })*) => {$(
        const _: () = {
            fn held<'a>(value: $owner) {
                match value {
                    $($owner::$variant { .. } => {})*
                }
                $(let _: $owner = $owner::$variant
                    $(($($crate::api::macros::any::<$item>()),*))?
                    $({ $($field: $crate::api::macros::any::<$type>()),* })?;)*
            }
        };
    )*};
}

/// Enums with no fields, whose numbers show through `as` and through their order.
macro_rules! numbered_enums {
    ($($owner:ident { $($variant:ident = $number:literal),* })*) => {$(
        enums! { $owner { $($variant),* } }
        $(const _: () = assert!($owner::$variant as isize == $number);)*
    )*};
}

/// Types, and the traits that each of them has.
macro_rules! implement {
    ($($($type:ty),+: [$($bounds:tt)*];)*) => {$(
        const _: () = {
            fn has<T: $($bounds)*>() {}
            fn held<'a>() {
                $(has::<$type>();)+
            }
        };
    )*};
}

/// Pairs of paths to one type.
macro_rules! same_types {
    ($($one:ty = $other:ty;)*) => {$(
        const _: fn(*const $one) -> *const $other = |pointer| pointer;
    )*};
}

/// A value of any type, for code that never runs.
pub fn any<T>() -> T {
    unreachable!()
}
