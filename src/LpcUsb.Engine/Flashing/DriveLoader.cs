using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Flashing;

/// <summary>A boot loader that shows a drive. Only the device's own mount points are looked at, so no other disk is written.</summary>
internal abstract class DriveLoader(UsbDevice device, string folder, FlashOptions options) : BootLoader(device, options)
{
    /// <summary>How long a desktop gets to mount a drive that has just come.</summary>
    public const int MountMilliseconds = 5000;

    private const int MostEntries = 256;

    protected string Folder => folder;

    /// <summary>Null if none of its mounted drives is a boot loader's.</summary>
    public static DriveLoader? Find(UsbDevice device, IEnumerable<string> mountPoints, FlashOptions options)
    {
        foreach (var folder in mountPoints)
        {
            var entries = OnDrive(folder, () => Directory.EnumerateFileSystemEntries(folder).Take(MostEntries).ToList());
            string? Named(string name) => entries.Find(path => Path.GetFileName(path).Equals(name, StringComparison.OrdinalIgnoreCase));
            if (Named("INFO_UF2.TXT") is { } info)
            {
                return new Uf2Drive(device, folder, info, Named("CURRENT.UF2"), options);
            }

            if (Named("firmware.bin") is { } flash && OnDrive(folder, () => LpcDrive.IsBootRom(device, folder, flash)))
            {
                return new LpcDrive(device, folder, flash, options);
            }
        }

        return null;
    }

    /// <summary>For a device that has a disk, and no other way to be flashed.</summary>
    public static UsbException ExplainNone(UsbDevice device)
    {
        var disk = SafeText.ForTerminal(device.Disks.FirstOrDefault() ?? "its disk");
        return new(UsbError.NotSupported, device.MountPoints is [var mounted, ..]
            ? $"The drive of {device.Label}, on {SafeText.ForTerminal(mounted)}, is no boot loader's: it has neither INFO_UF2.TXT nor "
                + "the firmware.bin of an LPC. Restart the board into its boot loader first."
            : $"{device.Label} has no DFU interface, and its drive is not mounted. If it is a boot loader, mount {disk} or its "
                + "partition, as with 'udisksctl mount -b', and run the command again.");
    }

    protected static T OnDrive<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(SafeText.ForTerminal(path), cause);
        }
    }

    /// <summary>As many of these bytes as the file has.</summary>
    protected static byte[] ReadPart(string path, long offset, int length) => OnDrive(path, () =>
    {
        using var reader = new BinaryReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        reader.BaseStream.Position = offset;
        return reader.ReadBytes((int)Math.Max(0, Math.Min(length, reader.BaseStream.Length - offset)));
    });

    protected static byte[] ReadWhole(string path) => ReadPart(path, 0, DescriptorFile.MostImageBytes + 1) switch
    {
        { Length: > DescriptorFile.MostImageBytes } => throw new UsbException(UsbError.LimitExceeded,
            $"'{SafeText.ForTerminal(path)}' has more than {DescriptorFile.MostImageBytes >> 20} MiB. Check that this is a boot loader."),
        var content => content,
    };

    /// <summary>Unbuffered, so that each write has reached the device when it returns.</summary>
    protected static FileStream OpenForWriting(string path, FileMode mode) =>
        new(path, mode, FileAccess.Write, FileShare.Read, bufferSize: 1, FileOptions.WriteThrough);

    protected void RefuseDfuOptions()
    {
        const string because = "is flashed through its drive";
        Refuse(Options.AlternateSetting is not null, "AlternateSetting", because);
        Refuse(Options.FirstBlock is not null, "FirstBlock", because);
    }

    protected UsbException Outside(ImageSegment segment, string memory) => new(UsbError.InvalidData,
        $"The image has {segment}, outside the writable memory of {Device.Label}: {memory}. Check that it was linked for this chip.");
}
