"""Reading a table at each lane's own place."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from riskplat.numerics.packs import _REAL, WIDTH


@intrinsic
def four_in_a_row(typing_context: Any, table: Any, row: Any) -> Any:
    """Four packs: the numbers of a C-contiguous array from each lane's place on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = ir.IntType(32)
        data = context.make_array(table)(context, builder, args[0]).data
        four = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        numbers = builder.fptosi(args[1], ir.VectorType(index, WIDTH))
        places = (builder.extract_element(numbers, index(k)) for k in range(WIDTH))
        parts = [
            builder.load(builder.bitcast(builder.gep(data, [place]), four), align=8)
            for place in places
        ]

        def shuffled(a: Any, b: Any, lanes: range) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(index, len(lanes))(list(lanes)))

        # Whole rows are loaded and then transposed, which is quicker than gathering each column.
        while len(parts) > 2:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [shuffled(a, b, range(2 * a.type.count)) for a, b in pairs]
        columns = [shuffled(parts[0], parts[1], range(k, 4 * WIDTH, 4)) for k in range(4)]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(_REAL, 4)(table, _REAL), emit
