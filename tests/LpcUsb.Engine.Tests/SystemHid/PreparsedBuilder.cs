using LpcUsb.Hid;
using LpcUsb.Transports.SystemHid;

namespace LpcUsb.Tests.SystemHid;

/// <summary>Lays out preparsed data as Windows does. Unlike Wine's, it has no entries for padding.</summary>
internal static class PreparsedBuilder
{
    public static WindowsCollection Build(ReportLengths longest, Entry[] entries, params PreparsedCollection[] inner)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write("HidP KDR"u8);
        WriteWords(writer, 1, 0xFF00, 0, 0);
        foreach (var type in ReportLengths.Types)
        {
            var first = entries.Count(entry => entry.Type < type);
            var count = entries.Count(entry => entry.Type == type);
            WriteWords(writer, first, count, first + count, longest[type]);
        }

        WriteWords(writer, 104 * entries.Length, 1 + inner.Length);
        foreach (var entry in entries.OrderBy(entry => entry.Type))
        {
            Write(writer, entry);
        }

        foreach (var collection in inner.Prepend(new(0xFF00, 1, Kind: 1, Parent: 0)))
        {
            WriteWords(writer, collection.Usage, collection.Page, collection.Parent, 0, 0, 0, collection.Kind, 0);
        }

        return new() { Identity = default, UsagePage = 0xFF00, Usage = 1, Longest = longest, Preparsed = bytes.ToArray() };
    }

    private static void Write(BinaryWriter writer, Entry entry)
    {
        var isButton = entry.Size == 1 || !entry.Flags.HasFlag(MainFlags.Variable);
        var isRange = entry.LastUsage is not null;
        var marks = (entry.Continues ? 0x01 : 0) | (isButton ? 0x04 : 0) | (isRange ? 0x10 : 0) | (entry.IsAlias ? 0x20 : 0);
        WriteWords(writer, entry.Page, entry.Id | ((entry.Bit % 8) << 8), entry.Size, entry.Count, 1 + (entry.Bit / 8), 0);
        WriteWords(writer, (int)entry.Flags, 0, 0, entry.Collection, 0, 0, marks, 0);
        writer.Write(new byte[32]);
        WriteWords(writer, entry.Usage, entry.LastUsage ?? 0, 0, 0, 0, 0, 0, 0);
        int[] ranges = isButton
            ? [entry.Logical.Minimum, entry.Logical.Maximum, 0, 0, 0]
            : [0, entry.Logical.Minimum, entry.Logical.Maximum, 0, entry.PhysicalMaximum];
        Array.ForEach([.. ranges, entry.Unit, 0], writer.Write);
    }

    private static void WriteWords(BinaryWriter writer, params int[] words) => Array.ForEach(words, word => writer.Write((ushort)word));

    internal sealed record Entry(int Page, int Usage, int Bit, int Size, int Count = 1)
    {
        public ReportType Type { get; init; } = ReportType.Input;

        public int Id { get; init; }

        public int? LastUsage { get; init; }

        public MainFlags Flags { get; init; } = MainFlags.Variable;

        public (int Minimum, int Maximum) Logical { get; init; }

        public int PhysicalMaximum { get; init; }

        public int Unit { get; init; }

        public int Collection { get; init; }

        public bool Continues { get; init; }

        public bool IsAlias { get; init; }
    }
}
