using System.Collections;
using System.Globalization;
using LpcUsb.CSource;

namespace LpcUsb.Commands;

/// <summary>Reads -IncludePath and -Define, for every cmdlet that takes C.</summary>
internal static class SourceArguments
{
    public static SourceOptions SourceOptionsOf(this LpcCmdlet cmdlet, string[]? includePath, object[]? define) => new()
    {
        IncludePath = [.. (includePath ?? []).Select(cmdlet.Folder)],
        Defines = [.. (define ?? []).SelectMany(Definitions)],
        Cancellation = cmdlet.Call.Cancellation,
    };

    private static string Folder(this PSCmdlet cmdlet, string path) =>
        cmdlet.ResolveLiteral(path) is var folder && Directory.Exists(folder)
        ? folder
        : throw new UsbException(UsbError.InvalidData, $"'{path}' is not a folder. Give -IncludePath the folders that hold the headers.");

    private static IEnumerable<string> Definitions(object? given) => ByteData.Unwrap(given) is not IDictionary table
        ? [$"{given}"]
        : table.Keys.Cast<object>().Select(name => ByteData.Unwrap(table[name]) switch
        {
            null => $"!{name}",
            bool flag => $"{name}={(flag ? 1 : 0)}",
            var value => $"{name}={Convert.ToString(value, CultureInfo.InvariantCulture)}",
        });
}
