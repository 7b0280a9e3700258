using Microsoft.Management.Infrastructure;
using Microsoft.Management.Infrastructure.Options;

namespace LpcUsb.Wmi;

/// <summary>The static instances in a CIM server's root/LpcUsb.</summary>
internal sealed class CimRepository(CimSession session) : IDisposable
{
    private static readonly TimeSpan OperationTimeout = TimeSpan.FromSeconds(30);

    /// <summary>Windows' own WMI service, which needs no WinRM.</summary>
    /// <exception cref="UsbException">NotSupported, if this system has no CIM client that works.</exception>
    public static CimRepository Local() => Open(() => CimSession.Create(computerName: null));

    /// <inheritdoc cref="Local"/>
    public static CimRepository Open(Func<CimSession> connect)
    {
        try
        {
            return new(connect());
        }
        catch (Exception failure) when (IsClientMissing(failure) || failure is CimException)
        {
            var cause = failure.GetBaseException();
            throw new UsbException(UsbError.NotSupported,
                $"This system's WMI client could not be started: {cause.Message.Trim().TrimEnd('.')}. " +
                "Leave out -LocalWmi, and use Get-LpcDataBlock or a CIM session from another computer.", cause);
        }
    }

    /// <summary>Whether this is how the CIM client fails without its native library.</summary>
    public static bool IsClientMissing(Exception failure) =>
        failure is TypeInitializationException or DllNotFoundException or EntryPointNotFoundException or NotImplementedException;

    /// <summary>The properties of each instance, as text; none if the namespace or the class does not exist.</summary>
    public IReadOnlyList<Dictionary<string, string?>> List(string className)
    {
        var found = new List<Dictionary<string, string?>>();
        Try($"list {className}", [NativeErrorCode.InvalidNamespace, NativeErrorCode.InvalidClass, NativeErrorCode.NotFound], options =>
        {
            foreach (var instance in session.EnumerateInstances(BlockSchema.Namespace, className, options))
            {
                using (instance)
                {
                    found.Add(instance.CimInstanceProperties.ToDictionary(
                        property => property.Name, property => property.Value?.ToString(), StringComparer.OrdinalIgnoreCase));
                }
            }
        });
        return found;
    }

    /// <summary>Creates or modifies an instance.</summary>
    /// <remarks><paramref name="exists"/> only says which to try first: an administrator may have interfered.</remarks>
    public void Put(BlockInstance values, bool exists)
    {
        using var instance = Keyed(values.Schema.Name, values.Name);
        foreach (var item in values.Schema.Items.Where(item => !item.IsKey))
        {
            var name = item.Type == ItemType.Bytes ? nameof(CimType.UInt8Array) : $"{item.Type}{(item.IsList ? "Array" : "")}";
            var type = (CimType)Enum.Parse(typeof(CimType), name);

            // WMI's arrays have no gaps.
            var value = values[item.Name] is object?[] list && list.Contains(null) ? null : values[item.Name];
            instance.CimInstanceProperties.Add(CimProperty.Create(item.Name, value, type, CimFlags.Property));
        }

        bool Write(bool modify, params NativeErrorCode[] expected) => Try($"write {values.Schema.Name}", expected, options =>
        {
            using var written = modify
                ? session.ModifyInstance(BlockSchema.Namespace, instance, options)
                : session.CreateInstance(BlockSchema.Namespace, instance, options);
        });
        if (!Write(exists, exists ? NativeErrorCode.NotFound : NativeErrorCode.AlreadyExists))
        {
            Write(!exists);
        }
    }

    public void Delete(string className, string instanceName)
    {
        using var instance = Keyed(className, instanceName);
        Try($"delete from {className}", [NativeErrorCode.NotFound], options =>
            session.DeleteInstance(BlockSchema.Namespace, instance, options));
    }

    public void Dispose() => session.Dispose();

    private static CimInstance Keyed(string className, string instanceName)
    {
        var instance = new CimInstance(className, BlockSchema.Namespace);
        instance.CimInstanceProperties.Add(CimProperty.Create(BlockSchema.InstanceName.Name, instanceName, CimType.String, CimFlags.Key));
        return instance;
    }

    /// <summary>False if the call fails in one of the expected ways.</summary>
    private static bool Try(string action, NativeErrorCode[] expected, Action<CimOperationOptions> call)
    {
        try
        {
            using var options = new CimOperationOptions { Timeout = OperationTimeout };
            call(options);
            return true;
        }
        catch (CimException cause) when (!expected.Contains(cause.NativeErrorCode))
        {
            throw cause.NativeErrorCode == NativeErrorCode.AccessDenied
                ? LocalWmi.NoRights(cause)
                : new UsbException(UsbError.IoError,
                    $"WMI failed to {action}: {cause.Message.Trim().TrimEnd('.')}. Check that the Winmgmt service runs.", cause);
        }
        catch (CimException)
        {
            return false;
        }
    }
}
