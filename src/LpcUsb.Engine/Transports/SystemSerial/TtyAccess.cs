using System.Diagnostics;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>Takes a terminal node for this process alone, and says who or what is in the way.</summary>
internal static unsafe class TtyAccess
{
    private const string ModemManager = "ModemManager";

    /// <summary>Why the port could not be opened now, as far as that shows without opening it.</summary>
    public static UsbException? FindObstacle(PortLabel port) =>
        !Libc.MayReadAndWrite(port.Name) ? Explain(port, Libc.LastError)
        : FindHolders(port.Name) is [_, ..] holders ? Busy(port, holders)
        : null;

    /// <exception cref="UsbException">With the remedy.</exception>
    public static int OpenExclusively(PortLabel port)
    {
        const int exclusiveNow = 2 | 4;
        AwaitUdev(port.Name);

        // A program that has it open without a lock would take half of the bytes. And opening would move its lines.
        if (FindObstacle(port) is { } obstacle)
        {
            throw obstacle;
        }

        var noControllingTerminal = Os.IsMacOS ? 0x2_0000 : 0x100;
        var file = Libc.Open(port.Name, Libc.ReadWrite | Libc.NonBlocking | Libc.CloseOnExec | noControllingTerminal);
        if (file < 0)
        {
            throw Explain(port, Libc.LastError);
        }

        // Each keeps out some: root passes the terminal's own flag, and only some programs ask for the lock.
        if (Libc.flock(file, exclusiveNow) < 0 && Libc.LastError == Errno.Again)
        {
            _ = Libc.close(file);
            throw Busy(port, []);
        }

        _ = Libc.Control(file, TtyRequests.BeginExclusive, (void*)null);
        return file;
    }

    public static void Close(int file)
    {
        _ = Libc.Control(file, TtyRequests.EndExclusive, (void*)null);
        _ = Libc.close(file);
    }

    // A new node gets its group a moment after it appears.
    private static void AwaitUdev(string path)
    {
        var settledAt = File.GetLastWriteTimeUtc(path).AddMilliseconds(500);
        for (var tries = 0; tries < 10 && !Libc.MayReadAndWrite(path) && DateTime.UtcNow < settledAt; tries++)
        {
            Thread.Sleep(50);
        }
    }

    private static UsbException Explain(PortLabel port, Errno error) => error switch
    {
        Errno.Access or Errno.NotPermitted => Denied(port),
        Errno.Busy => Busy(port, []),
        Errno.NoDevice or Errno.NoAddress => port.Device.Unplugged(),
        Errno.NoFile => new(UsbError.IoError, $"{port} has no node in /dev. In a container, pass it through."),
        _ => new(UsbError.IoError, $"{port} could not be opened (errno {(int)error}). Plug the device in again."),
    };

    private static UsbException Denied(PortLabel port) => new(UsbError.AccessDenied, Libc.GroupOf(port.Name) is { } group and not "root"
        ? $"{port} is only for members of the group {group}. Join it with 'sudo usermod -aG {group} $env:USER', and log in again."
        : $"{port} belongs to no group that you could join. Give it to one with a udev rule, as systems do with the group dialout.");

    private static UsbException Busy(PortLabel port, List<string> holders)
    {
        var mayBeModemManager = holders.Count == 0
            ? IsRunning(ModemManager)
            : holders[0].StartsWith(ModemManager, StringComparison.Ordinal);
        var who = holders.Count > 0 ? string.Join(", ", holders) : mayBeModemManager ? $"another program, probably {ModemManager}" : null;
        var remedy = mayBeModemManager
            ? "It probes each new port for up to half a minute. Wait, or keep it away with a udev rule that sets "
                + $"ENV{{ID_MM_DEVICE_IGNORE}}=\"1\" for ATTRS{{idVendor}}==\"{port.Device.VendorId:x4}\"."
            : who is null ? $"Close that; 'sudo lsof {port.Name}' names it." : "Close the port there.";
        return new(UsbError.Busy, $"{port} is open in {who ?? "another program"}. {remedy}");
    }

    private static bool IsRunning(string program) => Processes().Any(folder => NameOf(folder) == program);

    /// <summary>A user sees only their own processes, and on macOS none.</summary>
    private static List<string> FindHolders(string path)
    {
        // In a container, another device may have the same name.
        bool IsPort(string link) => Libc.ReadLink(link) == path && Libc.DeviceNumberOf(link) == Libc.DeviceNumberOf(path);

        using var self = Process.GetCurrentProcess();
        return [.. from folder in Processes()
                   where Sysfs.Try(() => Directory.GetFileSystemEntries(folder + "/fd"))?.Any(IsPort) is true
                   let id = Path.GetFileName(folder)
                   select id == $"{self.Id}" ? "this process" : $"{SafeText.ForTerminal(NameOf(folder))} (process {id})"];
    }

    private static IEnumerable<string> Processes() =>
        (Sysfs.Try(() => Directory.GetDirectories("/proc")) ?? []).Where(folder => Path.GetFileName(folder).All(char.IsDigit));

    private static string NameOf(string process) => Sysfs.ReadText(process, "comm") ?? "a program";
}
