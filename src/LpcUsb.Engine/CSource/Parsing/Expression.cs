using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>Works out a constant expression, in the types that C gives it.</summary>
internal sealed class Expression
{
    // From the loosest binding to the tightest.
    private static readonly Dictionary<string, int> Precedence = "||,&&,|,^,&,== !=,< <= > >=,<< >>,+ -,* / %".Split(',')
        .SelectMany((group, level) => group.Split(' ').Select(operation => (operation, level)))
        .ToDictionary(pair => pair.operation, pair => pair.level);

    private readonly TokenCursor cursor;

    // Null in an #if, which knows no declarations, takes any name as 0, and calculates in 64 bits.
    private readonly Scope? scope;
    private readonly Action<Token>? noteName;

    // False under sizeof, and in the half of ?:, && or || that is not taken.
    private bool isEvaluated = true;

    // True under sizeof.
    private bool isMeasured;

    public Expression(TokenCursor cursor, Scope scope)
    {
        this.cursor = cursor;
        this.scope = scope;
    }

    private Expression(TokenCursor cursor, Action<Token> noteName)
    {
        this.cursor = cursor;
        this.noteName = noteName;
    }

    public static long OfCondition(TokenCursor cursor, Action<Token> noteName) => new Expression(cursor, noteName).ReadNumber().Value;

    public Operand ReadNumber() => Number(cursor.Next, Conditional());

    /// <summary>A number that ends before the > of a template.</summary>
    public Operand ReadTemplateArgument() => Number(cursor.Next, Binary(Precedence["<<"]));

    /// <summary>A number or an address.</summary>
    public Operand ReadValue() => Load(cursor.Next, Conditional());

    private Operand Conditional()
    {
        var start = cursor.Next;
        using var level = cursor.Limits.Nest(start);
        var condition = Binary(0);
        if (!cursor.Accept("?"))
        {
            return condition;
        }

        var isTrue = Number(start, condition).Value != 0;
        var first = Only(isTrue, ReadNumber);
        cursor.Expect(":");
        var second = Only(!isTrue, ReadNumber);
        var type = Operand.CommonType(first, second, Target);
        return new(type, type.Wrap((isTrue ? first : second).Value));
    }

    private Operand Only(bool isTaken, Func<Operand> read)
    {
        var outer = isEvaluated;
        isEvaluated &= isTaken;
        var result = read();
        isEvaluated = outer;
        return result;
    }

    private Operand Binary(int loosest)
    {
        var left = Unary();
        while (Precedence.TryGetValue(cursor.Next.Text, out var level) && level >= loosest)
        {
            var operation = cursor.Take();
            left = Number(operation, left);
            var isDecided = (operation.Text == "&&" && left.Value == 0) || (operation.Text == "||" && left.Value != 0);
            var right = Only(!isDecided, () => Number(cursor.Next, Binary(level + 1)));
            left = Widened(Operand.Apply(operation.Text, left, right, Target) ?? (isEvaluated
                ? throw operation.Invalid($"cannot be worked out with {right.Value} on its right. Write the value instead")
                : left));
        }

        return left;
    }

    private Operand Unary()
    {
        var token = cursor.Take();
        if (token.Text is not ("-" or "+" or "~" or "!" or "&" or "*" or "sizeof" or "__extension__") && !(token.Text == "(" && IsAtType))
        {
            return Postfix(Primary(token));
        }

        using var level = cursor.Limits.Nest(token);
        switch (token.Text)
        {
            case "__extension__":
                return Unary();
            case "(":
                return Cast(token);
            case "sizeof":
                return new(Target.Unsigned, Measured().Size);
            case "&":
                return Unary() is { IsPlace: true } place
                    ? place with { Type = new PointerType(place.Type, Target), IsPlace = false }
                    : throw token.Invalid("needs a variable after it. Write the value instead");
            case "*":
                return Element(token, Unary(), 0);
            default:
                var operand = Number(cursor.Next, Unary());
                var value = token.Text == "-" ? -operand.Value : token.Text == "~" ? ~operand.Value : operand.Value;
                var promoted = operand.Promoted(Target);
                return Widened(token.Text == "!" ? Operand.Of(value == 0, Target) : new(promoted, promoted.Wrap(value)));
        }
    }

    private Target Target => scope?.Target ?? Target.Arm;

    private bool IsAtType => scope is not null && !IsAtConversion(cursor.Position) && (scope.BeginsType(cursor.Next)
        || (Keywords.IsMemorySpace(cursor.Next.Text) && cursor[cursor.Position + 1].IsName));

    /// <summary>As in C++'s uint8_t(x), and not in a pointer to a function.</summary>
    private bool IsAtConversion(int at) => cursor[at + 1].Text is "(" or "{" && cursor[at + 2].Text != "*" && scope is not null
        && (Keywords.IsBasic(cursor[at].Text) || (scope.BeginsType(cursor[at]) && scope.FindType(cursor[at])?.Plain is ScalarType));

    private CType ReadType(string closer)
    {
        var type = new TypeReader(cursor, scope!).ReadTypeName();
        cursor.Expect(closer);
        cursor.Note(type.Diagnostic);
        return type;
    }

    /// <summary>The type of what follows sizeof.</summary>
    private CType Measured()
    {
        var start = cursor.Next;
        var isTypeName = start.Text == "(" && scope?.BeginsType(cursor[cursor.Position + 1]) == true
            && cursor[cursor.After(cursor.Position)].Text != "{";
        var type = (isTypeName && cursor.Accept("(") ? ReadType(")") : TypeOfOperand()).Known();
        var differsByProcessor =
            type.Innermost is RecordType { HasPadding: true } or RecordType { HasInt: true } or ScalarType { IsInt: true } or PointerType;
        if (differsByProcessor && scope?.SignOfOtherProcessor is not null)
        {
            var measured = cursor[cursor.Position - (start.Text == "(" ? 2 : 1)];
            cursor.Note(Diagnostic.Warning(measured, "is measured with ARM's sizes and padding, but the source suggests another "
                + "processor. Give the built image, or for a layout, -Target"));
        }

        return type.Plain is not ArrayType { Count: null }
            ? type
            : throw cursor[cursor.Position - (start.Text == "(" ? 2 : 1)].Invalid(
                "is an array whose size is not given in the source. Write the size instead");
    }

    private CType TypeOfOperand()
    {
        var outer = isMeasured;
        isMeasured = true;
        var start = cursor.Next;
        var operand = Only(false, Unary);
        isMeasured = outer;

        // C gives a character and a comparison the type int, where C++ has char and bool.
        return scope?.IsCpp == true && !operand.IsPlace && operand.Type == Target.Int
            ? throw Cpp.Refuse(start, "begins a value whose size follows the rules")
            : operand.Type;
    }

    private Operand Cast(Token open)
    {
        var type = ReadType(")");
        if (cursor.Next.Text == "{")
        {
            var literal = Initializer.Read(cursor, scope!, open, type);
            return Postfix(new(literal.Known().Type, 0) { Variable = literal, IsPlace = true });
        }

        return Convert(open, type, Load(cursor.Next, Unary()));
    }

    /// <summary>C++'s static_cast&lt;T&gt;(x), T(x) and T{x}; null if the name begins none of them.</summary>
    private Operand? Conversion(Token name, Scope scope)
    {
        CType type;
        if (name.Text == "static_cast" && cursor.Accept("<"))
        {
            type = ReadType(">");
        }
        else if (IsAtConversion(cursor.Position - 1))
        {
            type = scope.FindType(name) ?? scope.BuiltIn.Of(name, [name.Text]);
            cursor.Note(type.Diagnostic);
        }
        else
        {
            return null;
        }

        var closer = cursor.Accept("{") ? "}" : ")";
        if (closer == ")")
        {
            cursor.Expect("(");
        }

        var operand = ReadValue();
        cursor.Expect(closer);
        return Convert(name, type, operand);
    }

    private Operand Named(Token name, Scope scope)
    {
        // A paste often lacks stdbool.h, and old source has enumerators of these names.
        if (name.Text is "true" or "false" && !scope.Enumerators.ContainsKey(name.Text))
        {
            return new(Target.Int, name.Text == "true" ? 1 : 0);
        }

        var operand = scope.ValueOf(name, cursor, isMeasured);
        return scope.IsCpp && operand.Type is UnknownType { IsFunction: true } && cursor.Next.Text == "("
            ? throw Cpp.Refuse(name, "calls a function")
            : operand;
    }

    private static Operand Convert(Token open, CType type, Operand operand)
    {
        return type.Known().Plain switch
        {
            PointerType => operand with { Type = type },
            ScalarType { IsWhole: true } whole when operand.Variable is null => new(whole, whole.Wrap(operand.Value)),
            _ => throw open.Invalid("begins a cast whose result is no whole number that is known here. Write the value instead"),
        };
    }

    private Operand Primary(Token token)
    {
        if (token.Text == "(")
        {
            var inner = Conditional();
            cursor.Expect(")");
            return inner;
        }

        if (token.IsString && scope is not null)
        {
            cursor.Position--;
            var text = Initializer.ReadString(cursor, scope);
            return new(text.Type, 0) { Variable = text, IsPlace = true };
        }

        if (!token.IsName)
        {
            return Widened(Literals.Number(token, Target, scope?.BuiltIn.Char, cursor.Limits));
        }

        if (scope is not null)
        {
            return BuiltIn(token) ?? Conversion(token, scope) ?? Named(token, scope);
        }

        // Only an unknown macro is called in a condition, and a compiler would refuse that.
        if (cursor.Next.Text == "(")
        {
            cursor.Skip();
            if (isEvaluated && !token.Text.StartsWith("__has_", StringComparison.Ordinal))
            {
                var problem = "is called in a condition, but is not defined. Give its header with -IncludePath, or give it with -Define";
                cursor.Note(Diagnostic.Error(token, problem));
            }
        }
        else if (token is { Text: "true" or "false", IsFinal: false })
        {
            return Widened(new(Target.Int, token.Text == "true" ? 1 : 0));
        }
        else if (isEvaluated)
        {
            noteName!(token);
        }

        return Widened(new(Target.Int, 0));
    }

    private Operand? BuiltIn(Token name)
    {
        switch (name.Text)
        {
            case "_Alignof" or "alignof" or "__alignof__" when cursor.Accept("("):
                return new(Target.Unsigned, ReadType(")").Known().Alignment);
            case "offsetof" or "__builtin_offsetof" when cursor.Accept("("):
                var place = Postfix(Select(new(ReadType(","), 0) { IsPlace = true }));
                cursor.Expect(")");
                return new(Target.Unsigned, place.Value);
            case "__builtin_bswap16" or "__builtin_bswap32" when cursor.Next.Text == "(":
                var size = name.Text[^1] == '6' ? 2 : 4;
                var value = Number(name, Primary(cursor.Take())).Value;
                return new(Target.Integer("unsigned", size, isSigned: false),
                    Enumerable.Range(0, size).Aggregate(0L, (swapped, i) => (swapped << 8) | (byte)(value >> (8 * i))));
            default:
                return null;
        }
    }

    private Operand Postfix(Operand operand)
    {
        while (cursor.Next.Text is "[" or "." or "->")
        {
            var token = cursor.Take();
            if (token.Text == "[")
            {
                operand = Element(token, operand, ReadNumber().Value);
                cursor.Expect("]");
            }
            else
            {
                operand = operand.IsPlace || token.Text == "->"
                    ? Select(token.Text == "." ? operand : Element(token, operand, 0))
                    : throw token.Invalid("cannot be worked out: only whole numbers are. Write the value instead");
            }
        }

        return operand;
    }

    private Operand Element(Token at, Operand operand, long index) => Load(at, operand) is { Type.Plain: PointerType pointer } address
        ? address with { Type = pointer.Referenced, Value = address.Value + (index * pointer.Referenced.Size), IsPlace = true }
        : throw at.Invalid("needs an array or a pointer. Write the value instead");

    private Operand Select(Operand place)
    {
        var name = cursor.Take();
        return (place.Type.Known().Plain as RecordType)?.Find(name.Text) is { Width: null } member
            ? place with { Type = member.Type, Value = place.Value + member.Offset }
            : throw name.Invalid("is not a member of whole bytes in that structure. Check the name, or write the value instead");
    }

    /// <summary>Turns an array into its address, and any other place into what it holds.</summary>
    private Operand Load(Token at, Operand operand) => operand switch
    {
        { IsPlace: false } => operand,
        { Type.Plain: ArrayType array } => operand with { Type = new PointerType(array.Element, Target), IsPlace = false },
        _ when !isEvaluated => new(operand.Type, 0),
        { Type.Plain: ScalarType { IsWhole: true } type, Variable: { } variable }
            when operand.Value >= 0 && operand.Value <= variable.Known().Bytes.Length - type.Size =>
            new(type, type.Wrap((long)new Field(type.Stored, (int)operand.Value, type.Size).ReadBits(variable.Bytes))),
        _ => throw operand.Type.Problem ?? at.Invalid("has no value until the program runs. Write the value instead"),
    };

    private Operand Number(Token at, Operand operand) => Load(at, operand) is { Type.Plain: ScalarType { IsWhole: true } } number
        ? number
        : throw at.Invalid("is not a whole number that is known here. Write the value instead");

    private Operand Widened(Operand number) => scope is not null || number.Type.Size == 8
        ? number
        : number with { Type = number.Promoted(Target).Stored.IsSigned ? Target.LongLong : Target.UnsignedLongLong };
}
