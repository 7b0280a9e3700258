using LpcUsb.Classes.Firmware;

namespace LpcUsb.Commands;

/// <summary>Reads a firmware image, and gives its segments with their addresses and bytes.</summary>
/// <remarks>
/// <para>It reads Intel HEX, S-records, TI-TXT, ELF at its load addresses, UF2, .dfu files with their suffix, DfuSe files, and with
/// -Address any file as raw bytes. A file that is damaged or cut short is an InvalidData error, and gives nothing.</para>
/// </remarks>
/// <example><code>Set-Content app.hex ':04100000DEADBEEFB4', ':00000001FF'
/// Import-LpcImage app.hex</code><para>Shows where an image goes.</para></example>
[Cmdlet(VerbsData.Import, "LpcImage")]
[OutputType(typeof(ImageSegment))]
public sealed class ImportLpcImageCommand : LpcCmdlet
{
    /// <summary>The files, of up to 64 MiB each. A name is taken as written if that file exists, and else by its wildcards.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true, ValueFromPipelineByPropertyName = true)]
    [Alias("LiteralPath", "FullName")]
    public string[] Path { get; set; } = [];

    /// <summary>Where a raw file or a plain .dfu file begins in memory. The other forms have addresses of their own.</summary>
    [Parameter]
    [AddressTransformation]
    public long? Address { get; set; }

    private protected override void Process()
    {
        foreach (var given in Path)
        {
            IReadOnlyList<string> files = [];
            Attempt(given, () => files = this.IsFile(given) ? [given] : this.ResolveExisting(given));
            foreach (var file in files)
            {
                Attempt(file, () => WriteObject(Read(file).Segments, enumerateCollection: true));
            }
        }
    }

    private Image Read(string file)
    {
        var image = this.ReadImage(file, Address);
        return image.Segments[0] is { Format: ImageFile.Raw, Address: null }
            ? throw new UsbException(UsbError.InvalidData,
                $"'{file}' is not Intel HEX, S-records, ELF, UF2 or DFU. If it is a raw image, say where it begins with -Address.")
            : image;
    }
}
