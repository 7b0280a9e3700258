using System.Collections;
using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Descriptors;

namespace LpcUsb.Commands;

/// <summary>The one reader of descriptors as users give them: a file, text, bytes or a decoded object.</summary>
internal static class DescriptorInput
{
    // The forms of one line that is data. Any other line is a path, so that a mistyped one is reported as missing.
    private const string OnlyHex = @"^[\s0-9a-f,:-]*$";
    private const string ListOrRow = @"^\s*[\[{]?\s*(?:0x)?[0-9a-f]+(?:,|:?\s+(?:0x)?[0-9a-f]{2,4}[\s,])";
    private const string Initialiser = @"=\s*[\[{]";
    private const string PrefixedHex = @"^0x[0-9a-f]+\s+0x";

    private static readonly Regex Data =
        new($"{OnlyHex}|{ListOrRow}|{Initialiser}|{PrefixedHex}", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    /// <summary>Reads a -Descriptor parameter. One line of text that does not look like bytes is a path.</summary>
    public static IReadOnlyList<InputSet> Read(PSCmdlet cmdlet, object value, SourceOptions options) => ByteData.Unwrap(value) switch
    {
        string text when AsPath(cmdlet, text) is { } path => FromFile(path, options),
        PathInfo resolved => FromFile(resolved.ProviderPath, options),
        _ => FromValue(value, options),
    };

    public static IReadOnlyList<InputSet> FromFile(string path, SourceOptions options)
    {
        var content = ReadFile(path);
        return InFile(path, () => DescriptorFile.Read(content, options with { Path = path }));
    }

    /// <summary>
    /// Reads anything but a path: text, lines, bytes, numbers, a file object, Format-Hex's objects or a decoded descriptor.
    /// </summary>
    public static IReadOnlyList<InputSet> FromValue(object? value, SourceOptions options) => ByteData.Unwrap(value) switch
    {
        FileSystemInfo file => FromFile(file.FullName, options),
        string text => DescriptorText.Read(text, BesideOrigin(value, options)),
        byte[] bytes => BinaryForms.Read([.. bytes]),
        Descriptor node => [InputSet.Of(node)],
        Hid.ReportDescriptor report => [new() { Parts = [new(report.Bytes) { IsReport = true, Interface = report.Interface }] }],
        IEnumerable items and not IDictionary => FromList([.. items.Cast<object?>()], options),
        _ => FromList([value], options),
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

    public static byte[] ReadFile(string path)
    {
        try
        {
            // Files in sysfs and /dev misstate their length, so read to the end or to just past the limit.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var content = new MemoryStream();
            var buffer = new byte[16384];
            for (int count; content.Length <= DescriptorFile.MostImageBytes && (count = file.Read(buffer, 0, buffer.Length)) > 0;)
            {
                content.Write(buffer, 0, count);
            }

            return content.ToArray();
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
    }

    private static IReadOnlyList<InputSet> FromList(List<object?> items, SourceOptions options) =>
        items.TrueForAll(item => ByteData.Unwrap(item) is string)
            ? DescriptorText.Read(string.Join("\n", items), BesideOrigin(items.FirstOrDefault(), options))
        : items.TrueForAll(item => ByteData.Unwrap(item) is FileSystemInfo or Descriptor or Hid.ReportDescriptor)
            ? InputSet.Join([.. items.SelectMany(item => FromValue(item, options))])
        : items.Count <= DescriptorFile.MostBytes ? BinaryForms.Read(ByteData.From(items.Select(BytesOf).ToList()))
        : throw DescriptorText.TooLarge();

    /// <summary>Get-Content notes on each line which file it is from, so that file's headers are in reach.</summary>
    private static SourceOptions BesideOrigin(object? text, SourceOptions options) =>
        text is PSObject noted && noted.Properties["PSParentPath"]?.Value is string folder
            ? options with { IncludePath = [folder, .. options.IncludePath] }
            : options;

    private static object? BytesOf(object? item) => ByteData.Unwrap(item) switch
    {
        Descriptor descriptor => descriptor.Dump(),
        _ => item,
    };

    private static string? AsPath(PSCmdlet cmdlet, string text) => IsData(text) ? null : cmdlet.ResolveOne(text);
}
