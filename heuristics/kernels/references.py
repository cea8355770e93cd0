"""Passing a named tuple of arrays to kernels as one address.

numba passes a tuple field by field, and an array as seven words, so the tables alone would be
hundreds of arguments to every helper. Writing all those out takes much of the compiler's time.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class Reference(types.Type):
    """The address of a named tuple, which lies on the stack for as long as its kernel runs."""

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"reference({fields})")

    @property
    def key(self) -> Any:
        return self.fields


def pass_by_reference(kind: type) -> None:
    """Make every kernel take this kind of named tuple so."""

    @typeof_impl.register(kind)
    def _type_of(value: Any, context: Any) -> Reference:
        field_types = [typeof_impl(field, context) for field in value]
        return Reference(types.BaseTuple.from_types(field_types, kind))


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        address = manager[reference.fields].get_value_type().as_pointer()
        super().__init__(manager, reference, address)


@unbox(Reference)
def _unbox(reference: Reference, value: Any, context: Any) -> Any:
    fields = context.unbox(reference.fields, value)
    address = cgutils.alloca_once_value(context.builder, fields.value)
    return NativeValue(address, fields.is_error, fields.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.fields
        return fields[fields.fields.index(name)] if name in fields.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    """A tuple never changes. Saying so lets the compiler read a field once for a whole loop."""
    index = reference.fields.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, reference.fields[index], field)
