using LpcUsb.Classes.Firmware;
using LpcUsb.Devices;
using LpcUsb.Flashing;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Reads a board's firmware into a file that Update-LpcFirmware can restore.</summary>
/// <remarks>
/// <para>It reads through DFU, DfuSe, the CURRENT.UF2 of a UF2 drive, or an LPC's firmware.bin. A board that runs an application is
/// restarted into its boot loader, and afterwards into the application again. The file is written whole or not at all.</para>
/// </remarks>
/// <example needs="hardware"><code>$board | Save-LpcFirmware -Path backup.dfu</code>
/// <para>Makes a backup, with its addresses.</para></example>
[Cmdlet(VerbsData.Save, "LpcFirmware", SupportsShouldProcess = true)]
[OutputType(typeof(FileInfo))]
public sealed class SaveLpcFirmwareCommand : FirmwareCmdlet
{
    /// <summary>
    /// The file, for one board. Its extension chooses the form: .dfu and .hex keep the addresses, .uf2 is for a UF2 drive, and .bin
    /// is raw, as is an unknown one. ELF and S-records are not written.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    /// <summary>Where to begin, for DfuSe and an LPC's drive. By default all is read that could be written again.</summary>
    [Parameter]
    [AddressTransformation]
    public long? Address { get; set; }

    /// <summary>How many bytes to read, up to 64 MiB. The default is to the end of the memory.</summary>
    [Parameter]
    [ValidateRange(1, Descriptors.DescriptorFile.MostImageBytes)]
    public int? Length { get; set; }

    /// <summary>Replaces a file that exists, and does not ask although the application serves a disk or a network that is in use.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    private protected override bool AsksOfHarm => !Force;

    private string Destination => field ??= this.ResolveLiteral(Path);

    private protected override void Process(UsbDevice device)
    {
        CheckDestination();
        var file = new BackupFile(System.IO.Path.GetExtension(Destination));
        var options = CommonOptions with { Address = Address, Length = Length };
        var board = new Board(device, options, Call);
        var backup = new FirmwareBackup(board, options, image => Keep(file.Write(image, board.Device.VendorId, board.Device.ProductId)));
        Offer(backup, $"{(board.Loader is null ? "Restart it into its boot loader, and read" : "Read")} its firmware into {Destination}");
    }

    private protected override void WriteResult(BoardJob job) =>
        WriteObject(InvokeProvider.Item.Get([Destination], force: true, literalPath: true), enumerateCollection: true);

    private void CheckDestination()
    {
        if (BoardCount > 0)
        {
            throw new UsbException(UsbError.AmbiguousDevice, "A file holds one board's firmware. Save each under a name of its own.");
        }

        if (Directory.Exists(Destination) || !Directory.Exists(System.IO.Path.GetDirectoryName(Destination)))
        {
            throw UsbException.ForFile(Destination, Directory.Exists(Destination) ? new IOException() : new DirectoryNotFoundException());
        }

        if (File.Exists(Destination) && !Force)
        {
            throw new UsbException(UsbError.InvalidData, $"'{Destination}' exists. Choose another name, or replace it with -Force.");
        }
    }

    private void Keep(byte[] content)
    {
        try
        {
            AtomicFile.Replace(Destination, content);
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(Destination, cause);
        }
    }
}
