using System.Collections;
using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Descriptors;

namespace LpcUsb.Commands;

/// <summary>The one reader of descriptors as users give them: a file, text, bytes or a decoded object.</summary>
internal static class DescriptorInput
{
    /// <summary>Get-Content notes on each line which folder its file is in.</summary>
    public const string FolderNote = "PSParentPath";

    private const int ReadSize = 16384;

    // The forms of one line that is data. Any other line is a path, so that a mistyped one is reported as missing.
    private const string OnlyHex = @"^[\s0-9a-f,:-]*$";
    private const string ListOrRow = @"^\s*[\[{]?\s*(?:0x)?[0-9a-f]+(?:,|:?\s+(?:0x)?[0-9a-f]{2,4}[\s,])";
    private const string Initialiser = @"=\s*[\[{]";
    private const string PrefixedHex = @"^0x[0-9a-f]+\s+0x";
    private const string Python = @"^\s*(?:bytearray\()?b'|^\s*array\('B'";

    private static readonly Regex Data = Patterns.Of($"{OnlyHex}|{ListOrRow}|{Initialiser}|{PrefixedHex}|{Python}");

    /// <summary>Reads a -Descriptor parameter. One line of text that does not look like bytes is a path.</summary>
    public static IReadOnlyList<InputSet> Read(LpcCmdlet cmdlet, object value, SourceOptions options) => ByteData.Unwrap(value) switch
    {
        string text when AsPath(cmdlet, text) is { } path => FromFile(path, options, cmdlet.Call.Cancellation),
        PathInfo resolved => FromFile(resolved.ProviderPath, options, cmdlet.Call.Cancellation),
        _ => FromValue(value, options, cmdlet.Call.Cancellation),
    };

    public static IReadOnlyList<InputSet> FromFile(string path, SourceOptions options, CancellationToken cancellation)
    {
        var content = ReadFile(path, cancellation);
        return InFile(path, () => DescriptorFile.Read(content, options with { Path = path }, cancellation));
    }

    /// <summary>
    /// Reads anything but a path: text, lines, bytes, numbers, a file object, Format-Hex's objects or a decoded descriptor.
    /// </summary>
    public static IReadOnlyList<InputSet> FromValue(object? value, SourceOptions options, CancellationToken cancellation) =>
        ByteData.Unwrap(value) switch
        {
            FileSystemInfo file => FromFile(file.FullName, options, cancellation),
            string text => DescriptorText.Read(text, BesideOrigin(value, options), cancellation),
            byte[] bytes => BinaryForms.Read([.. bytes], cancellation),
            Descriptor node => [InputSet.Of(node)],
            Hid.ReportDescriptor report => [new() { Parts = [new(report.Bytes) { IsReport = true, Interface = report.Interface }] }],
            IEnumerable items and not IDictionary => FromList([.. items.Cast<object?>()], options, cancellation),
            _ => FromList([value], options, cancellation),
        };

    /// <summary>Whether text is bytes and not a path.</summary>
    public static bool IsData(string text) =>
        text.Length > 1024 || text.IndexOfAny(['\n', '\r', '\0', '|', '"', '<', '>']) >= 0 || Data.IsMatch(text);

    /// <summary>Runs a step of decoding, and names the file in its failure.</summary>
    public static T InFile<T>(string path, Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (UsbException failure)
        {
            throw new UsbException(failure.Error, $"'{path}' cannot be decoded. {failure.Message}", failure);
        }
    }

    public static byte[] ReadFile(string path, CancellationToken cancellation)
    {
        try
        {
            // Files in sysfs and /dev misstate their length, so read to the end or to just past the limit.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var content = new MemoryStream(file.CanSeek ? (int)Math.Min(file.Length, DescriptorFile.MostImageBytes + ReadSize) : 0);
            var buffer = new byte[ReadSize];
            for (int count; content.Length <= DescriptorFile.MostImageBytes && (count = file.Read(buffer, 0, buffer.Length)) > 0;)
            {
                cancellation.ThrowIfCancellationRequested();
                content.Write(buffer, 0, count);
            }

            return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
    }

    private static IReadOnlyList<InputSet> FromList(List<object?> items, SourceOptions options, CancellationToken cancellation)
    {
        if (items.TrueForAll(item => ByteData.Unwrap(item) is string))
        {
            var text = string.Join("\n", items.Select(ByteData.Unwrap));
            return DescriptorText.Read(text, BesideOrigin(items.FirstOrDefault(), options), cancellation);
        }

        if (items.TrueForAll(item => ByteData.Unwrap(item) is FileSystemInfo or Descriptor or Hid.ReportDescriptor))
        {
            return InputSet.Join([.. items.SelectMany(item => FromValue(item, options, cancellation))]);
        }

        return items.Count <= DescriptorFile.MostBytes
            ? BinaryForms.Read(ByteData.From(items.Select(BytesOf).ToList()), cancellation)
            : throw DescriptorText.TooLarge();
    }

    /// <summary>Puts the headers beside a file in reach of its piped lines.</summary>
    private static SourceOptions BesideOrigin(object? text, SourceOptions options) =>
        text is PSObject noted && noted.Properties[FolderNote]?.Value is string folder
            ? options with { IncludePath = [folder, .. options.IncludePath] }
            : options;

    private static object? BytesOf(object? item) => ByteData.Unwrap(item) switch
    {
        Descriptor descriptor => descriptor.Dump(),
        _ => item,
    };

    private static string? AsPath(PSCmdlet cmdlet, string text) => IsData(text) ? null : cmdlet.ResolveOne(text);
}
