# TinyUSB's examples against their own source and image, and against earlier runs of themselves.
BeforeAll {
    . "$PSScriptRoot/Setup.ps1"
    . "$PSScriptRoot/../support/Link.ps1"
    $stack = "$FirmwareRig/source/tinyusb"
    $build = @{ IncludePath = "$stack/src", "$stack/hw"; Define = 'CFG_TUSB_MCU=OPT_MCU_NONE', 'TUP_DCD_ENDPOINT_MAX=16' }

    # Records what a script does with a newly started firmware, and returns the file's path.
    function Save-Run([string] $Example, [scriptblock] $Run) {
        Use-ConfiguredFirmware $Example {
            param($device)
            $trace = $device | Start-LpcTrace -Path (Join-Path $TestDrive "$(New-Guid).pcapng")
            $null = & $Run $device
            ($trace | Stop-LpcTrace -PassThru).Path
        }
    }
}

Describe 'Descriptors' {
    It 'of <_> are those of its source and of its image' -ForEach @(
        'hid_generic_inout', 'hid_composite', 'hid_boot_interface', 'cdc_msc', 'cdc_dual_ports', 'usbtmc', 'midi_test', 'webusb_serial'
        'dfu', 'dfu_runtime'
    ) {
        $example = $_
        Use-Firmware $example {
            param($device)
            $source = "$stack/examples/$example/src/usb_descriptors.c"
            $device | Compare-LpcDescriptor $source @build -WarningVariable said -WarningAction SilentlyContinue | Should -BeNullOrEmpty

            # The firmware makes its serial number as it runs.
            "$said" | Should -BeLike '*does not show them: Device/iSerialNumber/String*'
            "$said" | Should -Not -Match 'iProduct|Report descriptor|Microsoft'
            $device | Compare-LpcDescriptor "$FirmwareRig/$example" -WarningAction Ignore | Should -BeNullOrEmpty
        }
    }

    It 'differ from a source that was changed since' {
        Copy-Item "$stack/examples/hid_composite/src" $TestDrive -Recurse
        $source = "$TestDrive/src/usb_descriptors.c"
        (Get-Content $source) -replace 'CFG_TUD_HID_EP_BUFSIZE, 5\)', 'CFG_TUD_HID_EP_BUFSIZE, 1)' -replace '"TinyUSB Device"', '"Mine"' `
            -replace '.*TUD_HID_REPORT_DESC_CONSUMER.*' | Set-Content $source
        Use-Firmware hid_composite {
            param($device)
            $found = Compare-LpcDescriptor $device $source @build -WarningAction Ignore
            $found.Count | Should -Be 3
            "$($found[0])" | Should -Be 'Device/iProduct/String: TinyUSB Device -> Mine'
            "$($found[1])" | Should -Be 'Configuration 1/Interface 0/Endpoint 0x81/bInterval: 5 -> 1'
            "$($found[2])" | Should -BeLike 'Configuration 1/Interface 0/Report descriptor/*Consumer* -> nothing'
        }
    }
}

Describe 'Traces' {
    It 'of a serial echo agree whatever the window, and show an inserted and a changed request' {
        $link = New-Link
        function Save-Reading([int[]] $Counts, [int] $Window) {
            Save-Run cdc_msc {
                param($device)
                $port = $device | Get-LpcInterface -Class CdcData
                $Counts | ForEach-Object { @{ count = $_ } } | Invoke-LpcMessage $port $link OP_READ -Window $Window -Timeout 20s
            }
        }

        $good = Save-Reading (1..300) 1
        $again = Save-Reading (1..300) 3
        Compare-LpcTrace $good $again -WarningAction Stop | Should -BeNullOrEmpty
        Compare-LpcTrace $good $again -Protocol $link -WarningAction Stop | Should -BeNullOrEmpty

        $found = Compare-LpcTrace $good (Save-Reading (@(1..100) + 999 + @(101..200) + 7 + @(202..300)) 3) -Protocol $link
        $found.SideIndicator | Should -Be '=>', '<>'
        $found.DifferenceCount | Should -Be 2, 2
        "$($found[1])" | Should -Be 'OP_READ.count: 201 -> 7'
    }

    It 'of a HID echo show an inserted report as one difference' {
        $runs = (1..20), (1..20), (@(1..9) + 99 + @(10..20)) | ForEach-Object {
            $values = $_
            Save-Run hid_generic_inout { param($device) $values | ForEach-Object { $device | Invoke-LpcPipe -Data ([byte[]](, $_ * 64)) } }
        }
        Compare-LpcTrace $runs[0] $runs[1] | Should -BeNullOrEmpty
        (Compare-LpcTrace $runs[0] $runs[2]).DifferenceTransfers | ForEach-Object { $_.Data[0] } | Should -Be 99, 99
    }
}
