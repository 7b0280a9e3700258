using LpcUsb.Descriptors;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.StandardRequests;

namespace LpcUsb.Checks;

/// <summary>Checks the selecting of configurations and alternate settings, and the address state between them.</summary>
internal sealed class SelectionProbes(Prober prober)
{
    private const int ValueAt = 5;

    private Bench Bench => prober.Bench;

    public void CheckConfigurations()
    {
        var configurations = Bench.Tree.Configurations;
        CheckReconfiguring(SuiteRules.SetConfiguration, new("Configuration 0", null), () => Select(0));
        foreach (var configuration in configurations.Where(each => each.Value != 0))
        {
            CheckReconfiguring(SuiteRules.SetConfiguration, new($"{configuration}", configuration.Offset + ValueAt), () =>
            {
                prober.Ask(ForConfiguration(0));
                Select(configuration.Value);
            });
        }

        CheckReconfiguring(SuiteRules.SetConfiguration, new("Absent configurations", null), () => RefusesAbsentConfigurations(""));
    }

    public void CheckAddressState()
    {
        const string unconfigured = "While the device is unconfigured, ";
        CheckUnconfigured("Device", () =>
        {
            prober.Expect(DescriptorProbes.Request(DescriptorCode.Device, 0, DeviceDescriptor.Size),
                $"{unconfigured}the request for its descriptor", reply => reply.SequenceEqual(Bench.Tree.Bytes));
            prober.Expect(DescriptorProbes.Request(DescriptorCode.Configuration, 0, ConfigurationDescriptor.HeaderSize),
                $"{unconfigured}the request for a configuration", reply => reply.Length == ConfigurationDescriptor.HeaderSize);
            prober.Expect(ForDeviceStatus, $"{unconfigured}GET_STATUS for it", reply => reply.Length == 2);
            prober.Expect(StateProbes.StatusOf(0), $"{unconfigured}GET_STATUS for endpoint 0", reply => reply.Length == 2);
        });
        CheckUnconfigured("Absent configurations", () => RefusesAbsentConfigurations(unconfigured));
        foreach (var setting in Bench.Settings.Take(1))
        {
            CheckUnconfigured($"{setting}", () =>
            {
                prober.ExpectStall(ForActiveSetting(setting.Number), $"{unconfigured}GET_INTERFACE");
                prober.ExpectStall(ForInterface(setting.Number, 0), $"{unconfigured}SET_INTERFACE");
                prober.ExpectStall(new(0x81, GetStatus, 0, setting.Number, 2), $"{unconfigured}GET_STATUS for {setting}");
            });
        }

        foreach (var endpoint in Bench.Settings.SelectMany(setting => setting.Endpoints).Take(1))
        {
            CheckUnconfigured($"{endpoint}", () =>
            {
                prober.ExpectStall(StateProbes.StatusOf(endpoint.Address), $"{unconfigured}GET_STATUS for {endpoint}");
                prober.ExpectStall(HaltProbes.ForHalt(endpoint), $"{unconfigured}SET_FEATURE for {endpoint}");
                prober.ExpectStall(ForClearHalt(endpoint.Address), $"{unconfigured}CLEAR_FEATURE for {endpoint}");
                prober.ExpectStall(new(0x82, SynchFrame, 0, endpoint.Address, 2), $"{unconfigured}SYNCH_FRAME for {endpoint}");
            });
        }
    }

    /// <summary>Selects it, and returns whether it is now active. An interface with one setting may stall that request.</summary>
    public bool CheckSetting(InterfaceDescriptor setting, bool hasOthers, string? unless)
    {
        var isActive = !hasOthers;
        prober.Gather(SuiteRules.AlternateSetting, Subject.Of(setting), () =>
        {
            if (hasOthers)
            {
                prober.Judge(Select(setting, hasOthers), $"SET_INTERFACE for {setting}");
                isActive = true;
            }

            return ExpectSetting(setting.Number, setting.AlternateSetting, hasOthers ? "After SET_INTERFACE, " : "");
        }, unless);
        return isActive;
    }

    /// <summary>The system has to know of a real change. Where there is none, it would hide the device's stall.</summary>
    public Answer Select(InterfaceDescriptor setting, bool hasOthers) => hasOthers
        ? prober.Ask(Urb.ForSelectInterface(setting.Number, setting.AlternateSetting), Bench.CleanUpMilliseconds)
        : prober.Ask(ForInterface(setting.Number, setting.AlternateSetting));

    /// <param name="settings">All of one interface, the default first, which is active.</param>
    public void CheckOtherSettings(IReadOnlyList<InterfaceDescriptor> settings)
    {
        var first = settings[0];
        var last = settings[^1];
        var absent = (byte)(last.AlternateSetting + 1);
        prober.Check(SuiteRules.AlternateSetting, new($"Absent setting of {first}", first.Offset), () =>
        {
            try
            {
                prober.ExpectStall(ForInterface(first.Number, absent), $"SET_INTERFACE for the absent setting {absent} of {first}");
                ExpectUnchanged(first);
            }
            finally
            {
                prober.Restore(ForInterface(first.Number, first.AlternateSetting));
            }
        }, absent == 0 ? "It has every setting" : Bench.WhyUnchangeable ?? Bench.WhyWithheld(first));
        if (settings.Count > 1)
        {
            CheckReconfiguring(SuiteRules.AlternateSetting, new($"{first}, after SET_CONFIGURATION", first.Offset), () =>
            {
                SetupPacket[] selections = [ForInterface(last.Number, last.AlternateSetting), ForConfiguration(Bench.Active!.Value)];
                if (!Array.TrueForAll(selections, setup => prober.Ask(setup).IsOk))
                {
                    throw new Skipped("The device refused a selection, which another row reports");
                }

                ExpectUnchanged(first, "After SET_CONFIGURATION, ");
            });
        }
    }

    // One that has no GET_INTERFACE has had its failure.
    private void ExpectUnchanged(InterfaceDescriptor setting, string after = "After it was refused, ")
    {
        if (prober.Ask(ForActiveSetting(setting.Number)) is { Data: [var actual] } answer && actual != setting.AlternateSetting)
        {
            throw prober.Failure($"{after}GET_INTERFACE for {setting}", answer);
        }
    }

    private byte[] ExpectSetting(byte number, byte wanted, string after) =>
        prober.ExpectByte(ForActiveSetting(number), $"{after}GET_INTERFACE for interface {number}", wanted);

    private void Select(byte value)
    {
        prober.Expect(ForConfiguration(value), $"SET_CONFIGURATION({value})");
        if (prober.Ask(ForActiveConfiguration) is { Data: [var actual] } answer && actual != value)
        {
            throw prober.Failure($"After SET_CONFIGURATION({value}), GET_CONFIGURATION", answer);
        }
    }

    private void RefusesAbsentConfigurations(string state)
    {
        var values = Bench.Tree.Configurations.Select(configuration => configuration.Value).ToList();
        var before = prober.Ask(ForActiveConfiguration).Data;
        foreach (var value in new[] { (byte)(values.Max() + 1), byte.MaxValue }.Except(values.Append((byte)0)))
        {
            prober.ExpectStall(ForConfiguration(value), $"{state}SET_CONFIGURATION({value}), which does not exist,");
            if (prober.Ask(ForActiveConfiguration) is { IsOk: true } after && !after.Data.SequenceEqual(before))
            {
                throw prober.Failure($"{state}SET_CONFIGURATION({value}) was stalled, but then GET_CONFIGURATION", after);
            }
        }
    }

    private void CheckUnconfigured(string subject, Action body) => CheckReconfiguring(SuiteRules.AddressState, new(subject, null), () =>
    {
        if (!prober.Ask(ForConfiguration(0)).IsOk || prober.Ask(ForActiveConfiguration) is { Data: [not 0] })
        {
            throw new Skipped("The device does not go to the address state, which SetConfiguration reports");
        }

        body();
    });

    private void CheckReconfiguring(Rule rule, Subject subject, Action body) => prober.Check(rule, subject, () =>
    {
        try
        {
            body();
        }
        catch (Verdict verdict) when (verdict is not Died)
        {
            prober.Reconfigure();
            throw;
        }

        prober.Reconfigure();
    }, Bench.WhyNotReconfigured);
}
