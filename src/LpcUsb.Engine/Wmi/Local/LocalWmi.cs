using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>Publishes a context in Windows' own WMI, by running a <see cref="RepositoryMirror"/> on an interval.</summary>
internal sealed class LocalWmi : IDisposable
{
    private const string WbemAccessDenied = "0x80041003";
    private const int CompileMilliseconds = 60_000;

    private readonly CancellationTokenSource stop = new();
    private readonly WmiContext context;
    private readonly RepositoryMirror mirror;
    private readonly IDisposable[] owned;
    private readonly Thread refresher;

    private LocalWmi(WmiContext context, RepositoryMirror mirror, TimeSpan interval, IDisposable[] owned)
    {
        this.context = context;
        this.mirror = mirror;
        this.owned = owned;
        refresher = new Thread(() => RefreshEvery(interval)) { IsBackground = true, Name = "LpcUsb local WMI" };
        refresher.Start();
    }

    public static void RequireWindows()
    {
        if (!RuntimeInformation.IsOSPlatform(OSPlatform.Windows))
        {
            throw new UsbException(UsbError.NotSupported,
                "Only Windows has a local WMI. Leave out -LocalWmi, and use a CIM session or Get-LpcDataBlock.");
        }
    }

    public static UsbException NoRights(Exception? cause) => new(UsbError.AccessDenied,
        "Only an administrator may write to local WMI. Start PowerShell with 'Run as administrator', or leave out -LocalWmi.", cause);

    public static LocalWmi Start(WmiContext context, TimeSpan interval, CallContext call) =>
        Start(context, interval, @"Global\LpcUsb.LocalWmi", CimRepository.Local(), Compile, call);

    /// <summary>Returns once the first copy is in place. The repository is disposed with the result, or at once on a failure.</summary>
    public static LocalWmi Start(
        WmiContext context, TimeSpan interval, string claimName, CimRepository repository, Action<string> compile, CallContext call)
    {
        Mutex? claim = null;
        try
        {
            claim = Claim(claimName);
            var mirror = new RepositoryMirror(context, repository);
            mirror.Prepare(compile);
            mirror.Refresh(call);
            return new LocalWmi(context, mirror, interval, [repository, claim]);
        }
        catch
        {
            repository.Dispose();
            claim?.Dispose();
            throw;
        }
    }

    /// <summary>Stops refreshing, and removes the copy.</summary>
    public void Dispose()
    {
        stop.Cancel();
        refresher.Join();
        WarnOnFailure("The copy in local WMI stays until the next registration sweeps it.", mirror.Remove);
        Array.ForEach(owned, resource => resource.Dispose());
        stop.Dispose();
    }

    // The mutex is never taken. That it exists is the claim, which therefore ends with the process, however that ends.
    private static Mutex Claim(string name)
    {
        var busy = new UsbException(UsbError.Busy,
            "Another provider on this computer already uses -LocalWmi. Unregister it, and give one provider all the devices.");
        try
        {
            var mutex = new Mutex(initiallyOwned: false, name, out var isNew);
            if (isNew)
            {
                return mutex;
            }

            mutex.Dispose();
            throw busy;
        }
        catch (UnauthorizedAccessException)
        {
            throw busy;
        }
    }

    private static void Compile(string mof)
    {
        var path = Path.Combine(Path.GetTempPath(), $"LpcUsb-{Guid.NewGuid():N}.mof");
        var compiler = Path.Combine(Environment.SystemDirectory, "wbem", "mofcomp.exe");
        try
        {
            File.WriteAllText(path, mof);
            using var process = Process.Start(new ProcessStartInfo(compiler, $"-class:forceupdate \"{path}\"")
            {
                UseShellExecute = false,
                CreateNoWindow = true,
                RedirectStandardOutput = true,
            });
            var output = process.StandardOutput.ReadToEndAsync();
            if (!process.WaitForExit(CompileMilliseconds))
            {
                process.Kill();
                throw new UsbException(UsbError.Timeout, "mofcomp did not finish within a minute. Check that the Winmgmt service runs.");
            }

            if (process.ExitCode != 0)
            {
                var said = output.GetAwaiter().GetResult().Replace("\r\n", " ").Trim();
                throw said.Contains(WbemAccessDenied)
                    ? NoRights(null)
                    : new UsbException(UsbError.IoError,
                        $"mofcomp refused the classes: {SafeText.ForTerminal(said, 1000)} Export-LpcWmiSchema shows them.");
            }
        }
        catch (Win32Exception cause)
        {
            throw new UsbException(UsbError.NotSupported,
                $"'{compiler}' could not be run: {cause.Message.TrimEnd('.')}. Leave out -LocalWmi, and use a CIM session.", cause);
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
        finally
        {
            File.Delete(path);
        }
    }

    private void RefreshEvery(TimeSpan interval)
    {
        while (!stop.Token.WaitHandle.WaitOne(interval))
        {
            WarnOnFailure("The copy in local WMI was not refreshed.", () => mirror.Refresh(new CallContext(stop.Token)));
        }
    }

    private void WarnOnFailure(string consequence, Action work)
    {
        try
        {
            work();
        }
        catch (OperationCanceledException)
        {
            // Unregistered in mid-refresh.
        }
        catch (Exception failure)
        {
            // Any kind: one that left the refresher's thread would end the process.
            context.Warn($"{consequence} {(failure as UsbException ?? failure.GetBaseException()).Message}");
        }
    }
}
