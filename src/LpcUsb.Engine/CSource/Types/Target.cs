using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>Where a compiler puts a bit-field that is not packed.</summary>
internal enum BitFieldRule
{
    /// <summary>Within an aligned unit of its type, to which it also aligns its structure if it has a name.</summary>
    WithinType,

    /// <summary>The same, but also one with no name aligns its structure.</summary>
    WithinTypeAlwaysAligning,

    /// <summary>At the next bit, whatever its type.</summary>
    Adjacent,

    /// <summary>Within one byte and unsigned, whatever its type.</summary>
    WithinByte,
}

/// <summary>A processor, as its usual compiler has it by default. A size is null where it differs between builds.</summary>
internal sealed class Target
{
    /// <summary>arm-none-eabi-gcc.</summary>
    public static readonly Target Arm = new(nameof(Arm), intSize: 4, mostAlignment: 8)
    {
        PointerSize = 4,
        DoubleSize = 8,
        LongDoubleSize = 8,
        LeastFastSize = 4,
        WideCharacter = FieldType.UInt32,
        HasShortEnums = true,
        BitFields = BitFieldRule.WithinTypeAlwaysAligning,
        Macros = ["__arm__", "__ARM_EABI__"],
    };

    /// <summary>avr-gcc, whose long double has 4 bytes or 8 by its version.</summary>
    public static readonly Target Avr = new(nameof(Avr), intSize: 2, mostAlignment: 1)
    {
        PointerSize = 2,
        LeastFastSize = 1,
        WideCharacter = FieldType.Int16,
        HasSignedChar = true,
        BitFields = BitFieldRule.Adjacent,
        Macros = ["__AVR__", "__AVR"],
    };

    /// <summary>XC8 for C99, which sizes each pointer by what the program makes it point at.</summary>
    public static readonly Target Pic8 = new(nameof(Pic8), intSize: 2, mostAlignment: 1)
    {
        LongDoubleSize = 4,
        IntMaxSize = null,
        HasShortEnums = true,
        BitFields = BitFieldRule.WithinByte,
        IsGcc = false,
        Macros = ["__XC", "__XC8"],
    };

    /// <summary>XC16, for PIC24 and the dsPICs of 16 bits.</summary>
    public static readonly Target Pic24 = new(nameof(Pic24), intSize: 2, mostAlignment: 2)
    {
        PointerSize = 2,
        LongDoubleSize = 8,
        HasSignedChar = true,
        Macros = ["__XC", "__XC16", "__XC16__", "__C30__"],
    };

    /// <summary>XC32 for MIPS, whose double has 4 bytes or 8 by its version.</summary>
    public static readonly Target Pic32 = new(nameof(Pic32), intSize: 4, mostAlignment: 8)
    {
        PointerSize = 4,
        DoubleSize = null,
        LongDoubleSize = 8,
        HasSignedChar = true,
        Macros = ["__XC", "__XC32", "__XC32__", "__C32__", "__PIC32__", "__mips__"],
    };

    private Target(string name, int intSize, int mostAlignment)
    {
        Name = name;
        MostAlignment = mostAlignment;
        Integers =
        [
            Integer("int", intSize, isSigned: true), Integer("unsigned", intSize, isSigned: false),
            Integer("long", 4, isSigned: true), Integer("unsigned long", 4, isSigned: false),
            Integer("long long", 8, isSigned: true), Integer("unsigned long long", 8, isSigned: false),
        ];
    }

    public string Name { get; }

    /// <summary>A number is aligned to its size, up to this.</summary>
    public int MostAlignment { get; }

    /// <summary>From int to unsigned long long, in the order in which C tries them for a constant.</summary>
    public IReadOnlyList<ScalarType> Integers { get; }

    public ScalarType Int => Integers[0];

    public ScalarType Unsigned => Integers[1];

    public ScalarType LongLong => Integers[4];

    public ScalarType UnsignedLongLong => Integers[5];

    public int? PointerSize { get; private init; }

    public int? DoubleSize { get; private init; } = 4;

    public int? LongDoubleSize { get; private init; }

    /// <summary>The size of int_fast8_t, which no other fast type is below.</summary>
    public int? LeastFastSize { get; private init; }

    public int? IntMaxSize { get; private init; } = 8;

    public FieldType? WideCharacter { get; private init; }

    public bool HasSignedChar { get; private init; }

    public bool HasShortEnums { get; private init; }

    public BitFieldRule BitFields { get; private init; }

    public bool IsGcc { get; private init; } = true;

    /// <summary>Those by which source knows that it is built for this processor.</summary>
    public IReadOnlyList<string> Macros { get; private init; } = [];

    public static Target Named(string name) =>
        new[] { Arm, Avr, Pic8, Pic24, Pic32 }.First(target => target.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public ScalarType Scalar(string name, FieldType stored) => new(name, stored, MostAlignment);

    public ScalarType Integer(string name, int size, bool isSigned) => Scalar(name, FieldTypes.Integer(size, isSigned));

    /// <summary>The failure for a type whose size is null here.</summary>
    public UsbException Unsized(Token type) =>
        type.Invalid($"has no one size for {Name}: that depends on the compiler's version and options. "
            + "Use a type that says its size, such as uint16_t");
}
