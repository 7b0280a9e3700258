using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>What an expression stands for: a number, or with a <see cref="Variable"/>, a place in a variable or its address.</summary>
internal readonly record struct Operand(CType Type, long Value)
{
    /// <summary>The variable in which <see cref="Value"/> is an offset.</summary>
    public Variable? Variable { get; init; }

    /// <summary>It is the thing at that offset, and not its address.</summary>
    public bool IsPlace { get; init; }

    public static Operand Of(bool truth, Target target) => new(target.Int, truth ? 1 : 0);

    /// <summary>The type in which C calculates with a number, which is never smaller than an int.</summary>
    public ScalarType Promoted(Target target) => Type.Plain is ScalarType type && type.Size >= target.Int.Size ? type : target.Int;

    public static ScalarType CommonType(Operand left, Operand right, Target target)
    {
        var first = left.Promoted(target);
        var second = right.Promoted(target);
        return first.Size > second.Size || (first.Size == second.Size && !IsSigned(first)) ? first : second;
    }

    /// <summary>Null where C leaves the result undefined: a division by zero, or a shift by more than the type has bits.</summary>
    public static Operand? Apply(string operation, Operand left, Operand right, Target target)
    {
        if (operation is "<<" or ">>")
        {
            var shifted = left.Promoted(target);
            var count = (int)right.Value;
            var bits = operation == "<<" ? left.Value << count : IsSigned(shifted) ? left.Value >> count : left.Value >>> count;
            return right.Value >= 0 && right.Value < 8 * shifted.Size ? new Operand(shifted, shifted.Wrap(bits)) : null;
        }

        var type = CommonType(left, right, target);
        var a = type.Wrap(left.Value);
        var b = type.Wrap(right.Value);
        var order = IsSigned(type) ? a.CompareTo(b) : ((ulong)a).CompareTo((ulong)b);
        long? value = operation switch
        {
            "|" => a | b,
            "^" => a ^ b,
            "&" => a & b,
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" or "%" when b == 0 || (a == long.MinValue && b == -1) => null,
            "/" => IsSigned(type) ? a / b : (long)((ulong)a / (ulong)b),
            "%" => IsSigned(type) ? a % b : (long)((ulong)a % (ulong)b),
            _ => null,
        };
        return operation switch
        {
            "==" => Of(order == 0, target),
            "!=" => Of(order != 0, target),
            "<" => Of(order < 0, target),
            "<=" => Of(order <= 0, target),
            ">" => Of(order > 0, target),
            ">=" => Of(order >= 0, target),
            "&&" => Of(a != 0 && b != 0, target),
            "||" => Of(a != 0 || b != 0, target),
            _ => value is null ? null : new Operand(type, type.Wrap(value.Value)),
        };
    }

    private static bool IsSigned(ScalarType type) => type.Stored.IsSigned;
}
