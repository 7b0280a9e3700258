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

    /// <summary>The C that is pasted or in a file. A <paramref name="declaration"/> that can be no C is the name of a file.</summary>
    public static (string Text, SourceOptions Options) ReadSource(
        this PSCmdlet cmdlet, string declaration, string? path, SourceOptions options)
    {
        var namesFile = declaration.IndexOfAny([';', '{', '\n']) < 0 && (!declaration.Any(char.IsWhiteSpace) || cmdlet.IsFile(declaration));
        if (path is null && !namesFile)
        {
            return (declaration, options);
        }

        var file = cmdlet.ResolveOne(path ?? declaration);
        return (SourceFile.Read(file), options with { Path = file });
    }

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
