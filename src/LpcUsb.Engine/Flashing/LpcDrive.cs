using System.Text.RegularExpressions;
using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Flashing;

/// <summary>
/// The boot ROM of NXP's LPC parts, whose firmware.bin is the flash. The ROM goes by the sectors of the disk, so the file is written
/// in place: a new one would get other clusters on any system but Windows.
/// </summary>
internal sealed class LpcDrive(UsbDevice device, string folder, string path, FlashOptions options) : DriveLoader(device, folder, options)
{
    private const ushort Philips = 0x04CC, Nxp = 0x1FC9;
    private const int SectorSize = 4096, MostOverhead = 64 * 1024;
    private const FileOptions NoBuffering = (FileOptions)0x20000000;

    private static readonly Regex ProtectedLabel = Patterns.Of("CRP[123].?ENABLD");

    public override string ManualStart => "Its boot ROM cannot be left over USB: release the ISP pin, and reset the board.";

    // Where the label cannot be read, the mount point usually bears it.
    private bool IsProtected => ProtectedLabel.IsMatch(Os.IsWindows ? OnDrive(Folder, () => new DriveInfo(Folder).VolumeLabel) : Folder);

    /// <summary>Any memory card may hold a firmware.bin. The ROM's has NXP's ids, or else fills its whole drive.</summary>
    public static bool IsBootRom(UsbDevice device, string folder, string path) =>
        device.VendorId is Philips or Nxp || new DriveInfo(folder).TotalSize <= new FileInfo(path).Length + MostOverhead;

    public override FlashPlan Plan(Image image, CallContext call)
    {
        RefuseDfuOptions();
        Refuse(Options.Verify && Os.IsMacOS, "Verify", "would be read back from the cache of macOS, which proves nothing");
        Refuse(Options.Verify && IsProtected, "Verify", "is protected against reading");
        image.RequireOneFamily();
        if (Uf2Family.IsKnown(image.Segments[0].Family))
        {
            throw new UsbException(UsbError.InvalidData,
                $"The UF2 file is for {Uf2Family.NameOf(image.Segments[0].Family)}, but {Device.Label} is an LPC. Check the file.");
        }

        var memory = ReadWhole(path);
        if (image.Segments.FirstOrDefault(segment => segment.End > memory.Length) is { } outside)
        {
            throw Outside(outside, $"{memory.Length} bytes from 0");
        }

        if (IsProtected && !Options.MassErase)
        {
            throw new UsbException(UsbError.InvalidData, $"{Device.Label} has code protection, so its ROM erases all of the flash "
                + "at the first write. If that is meant, add -MassErase.");
        }

        var sectors = image.Pages(SectorSize);
        if (Options.MassErase)
        {
            memory = [.. memory.Select(_ => Image.Erased)];
            sectors = new Image([new(0, memory)]).Pages(SectorSize);
        }

        image.CopyTo(memory, 0);
        var hasVectors = image.Segments.Any(segment => segment.Start < LpcBootRom.VectorTableSize);
        if (hasVectors && LpcBootRom.SupplyChecksum(memory) is { } checksum)
        {
            call.Warn($"The image's vector table lacks the checksum that an LPC needs to start it. {Device.Label} gets {checksum}.");
        }

        var summary = $"overwrite {(Options.MassErase ? "ALL" : $"{sectors.Count} sector(s)")} of {SafeText.ForTerminal(path)} in place, "
            + $"with {ListText.FirstOf(image.Segments, 8)}";
        return new(summary, (progress, running) => Write(memory, sectors, progress, running));
    }

    public override Image Read(FlashProgress progress, CallContext call)
    {
        RefuseDfuOptions();
        if (IsProtected)
        {
            throw new UsbException(UsbError.NotSupported,
                $"{Device.Label} has code protection, so its flash cannot be read. Use a copy of the image.");
        }

        var memory = ReadWhole(path);
        var start = Options.Address ?? 0;
        var length = Options.Length ?? (memory.Length - start);
        return length > 0 && start + length <= memory.Length
            ? new([new(start, memory.Slice((int)start, (int)length))])
            : throw new UsbException(UsbError.InvalidData, $"{Device.Label} has {memory.Length} bytes. Check -Address and -Length.");
    }

    public override int? Start(CallContext call) => 0;

    private void Write(byte[] memory, List<long> sectors, FlashProgress progress, CallContext call)
    {
        using (var file = OnDrive(path, () => OpenForWriting(path, FileMode.Open)))
        {
            progress.BeginChange("writing", sectors.Count, "sectors");
            foreach (var sector in sectors)
            {
                call.ThrowIfCancelled();
                WriteSector(file, sector, memory.Slice((int)sector, SectorSize));
                progress.Advance(1);
            }
        }

        if (Options.Verify)
        {
            progress.Begin("verifying");
            if (!OnDrive(path, Uncache))
            {
                throw new UsbException(UsbError.NotSupported,
                    "The system keeps the file in its cache, so it cannot be read back. Mount the drive again, and compare it.");
            }

            Compare(memory, ReadWhole(path), 0);
        }
    }

    private void WriteSector(FileStream file, long address, byte[] bytes) => OnDrive(path, () =>
    {
        file.Position = address;
        file.Write(bytes, 0, bytes.Length);
        file.Flush(flushToDisk: true);
        return true;
    });

    // Windows drops a file from its cache when someone opens it unbuffered.
    private bool Uncache()
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 1, Os.IsWindows ? NoBuffering : 0);
        return Os.IsWindows || Libc.Uncache(file.SafeFileHandle);
    }
}
