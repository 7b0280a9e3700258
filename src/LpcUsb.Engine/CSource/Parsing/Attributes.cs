namespace LpcUsb.CSource;

/// <summary>What the words around a type or a name say of its packing and alignment.</summary>
internal sealed record Attributes
{
    private const int LargestAlignment = 1 << 16;

    /// <summary>By gcc's attribute, which counts only in some places.</summary>
    public bool IsPacked { get; set; }

    /// <summary>By the __packed of Keil and IAR, which qualifies a type as const does.</summary>
    public bool IsQualifiedPacked { get; set; }

    public int? Alignment { get; set; }

    /// <summary>The member that says how many elements an open array has.</summary>
    public string? CountedBy { get; set; }

    /// <summary>A qualifier such as rom or PROGMEM. It leaves a variable's bytes alone, but may change the size of a pointer.</summary>
    public Token? MemorySpace { get; set; }

    /// <summary>A word whose effect on the layout is unknown, such as a macro from a header that was not found.</summary>
    public UsbException? Problem { get; set; }

    public static bool Begins(string word) => word is "__attribute__" or "__attribute" or "__declspec" or "__packed" or "__PACKED"
        or "_Alignas" or "alignas" or "__align" or "__aligned" or "__ALIGNED" or "__asm__" or "__asm" or "asm"
        or "__counted_by" or "__counted_by_le" or "__counted_by_be";

    /// <summary>For a member or a pointer, where a memory space cannot be passed over.</summary>
    public UsbException? ProblemOfMemorySpace() => MemorySpace?.Invalid(
        "is a qualifier of a compiler for 8 or 16 bits, and its effect on a member or a pointer is not known. "
        + $"If it has none, give -Define {MemorySpace.Value.Text}=");

    /// <summary>Takes all the attributes at the cursor, and says whether there was one.</summary>
    public bool Read(TokenCursor cursor, Scope scope)
    {
        var start = cursor.Position;
        while (Begins(cursor.Next.Text))
        {
            var word = cursor.Take();
            if (word.Text is "__packed" or "__PACKED")
            {
                IsQualifiedPacked = true;
            }
            else if (cursor.Next.Text == "(")
            {
                var end = cursor.After(cursor.Position);
                try
                {
                    ReadArguments(word, cursor, scope, end);
                }
                catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
                {
                    Problem ??= failure;
                }

                cursor.Position = Math.Max(cursor.Position, end);
            }
        }

        return cursor.Position > start;
    }

    private void ReadArguments(Token word, TokenCursor cursor, Scope scope, int end)
    {
        if (word.Text.IndexOf("align", StringComparison.OrdinalIgnoreCase) >= 0)
        {
            Align(word, cursor, scope);
            return;
        }

        // Linux's macro, from a header that is not at hand.
        if (word.Text.Contains("counted_by"))
        {
            CountedBy = cursor[cursor.Position + 1].Text;
            return;
        }

        // An assembler name says nothing of the layout.
        if (word.Text.Contains("asm"))
        {
            return;
        }

        cursor.Position += word.Text == "__declspec" ? 1 : 2;
        while (cursor.Position < end)
        {
            var name = cursor.Take();
            switch (name.Text.Trim('_'))
            {
                case "packed":
                    IsPacked = true;
                    break;
                case "aligned" or "align":
                    Align(name, cursor, scope);
                    break;
                case "counted_by" when cursor.Next.Text == "(":
                    CountedBy = cursor[cursor.Position + 1].Text;
                    cursor.Skip();
                    break;
                case "mode" or "vector_size" or "scalar_storage_order" or "ms_struct" or "copy":
                    throw name.Invalid(
                        "changes the layout in a way that is not followed. Use plain types, and -ByteOrder for the order of bytes");
                case var _ when name.IsName && cursor.Next.Text == "(":
                    cursor.Skip();
                    break;
            }
        }
    }

    private void Align(Token word, TokenCursor cursor, Scope scope)
    {
        long bytes = scope.Target.MostAlignment;
        if (cursor.Accept("("))
        {
            bytes = scope.BeginsType(cursor.Next)
                ? new TypeReader(cursor, scope).ReadTypeName().Known().Alignment
                : new Expression(cursor, scope).ReadNumber().Value;
            cursor.Expect(")");
        }

        Alignment = bytes is > 0 and <= LargestAlignment && (bytes & (bytes - 1)) == 0
            ? Math.Max(Alignment ?? 1, (int)bytes)
            : throw word.Invalid($"asks for an alignment of {bytes}. Give a power of two up to {LargestAlignment}");
    }
}
