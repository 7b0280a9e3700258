# The recipes of examples/, on devices and drivers that the kernel and QEMU provide.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    . "$PSScriptRoot/../support/Instrument.ps1"
    $recipes = "$RepositoryRoot/examples"

    # The guest is emulated, and slow.
    $PSDefaultParameterValues = @{}
    'Write-LpcPipe', 'Invoke-LpcControl' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }

    # Runs the console until it has shown a line, and returns that line, after what the last script gives.
    function Read-ConsoleLine([hashtable] $Options, [scriptblock] $Last = {}) {
        $shown = ''
        & "$recipes/Start-SerialConsole.ps1" @Options 6>&1 |
            ForEach-Object { $shown += "$_"; if ($shown -like "*`n") { , (@(& $Last) + $shown) } } |
            Select-Object -First 1 | ForEach-Object { $_ }
    }
}

Describe 'The serial console' {
    It 'sets the rate of the kernel''s ACM gadget, and talks to a modem behind it' {
        Use-Gadget acm {
            param($port)
            $answer = 'exec 3<>/dev/ttyGS0; stty raw -echo <&3; : >/run/console; ' +
                'read -r line <&3; printf ''%s \033[2J\n'' $line >&3; sleep 600'
            $modem = Start-Process bash "-c `"$answer`"" -PassThru
            try {
                Wait-Until { Test-Path /run/console }
                $getLineCoding = { ($port | Invoke-LpcControl -Setup 'a1 21 00 00 00 00 07 00').Hex }
                Read-ConsoleLine @{ Device = $port; BaudRate = 57600; Send = "AT`n" } $getLineCoding |
                    Should -Be '00 E1 00 00 00 00 08', "AT ?[2J`n"
                $port.IsOpen | Should -BeFalse
            }
            finally { $modem.Kill($true) }
        }
    }

    It 'sets the rate of QEMU''s FTDI chip, and shows no status bytes in a line of several packets' {
        $log, $line = "$env:RIG_FILES/serial.log", ('0123456789' * 15 + "`n")
        "logfile $log", 'log trace:usb_serial_set_baud' | ForEach-Object { Invoke-Monitor $_ }
        Use-QemuDevice 'usb-serial,chardev=loop' {
            param($chip)
            $chip | Invoke-LpcPipe -Text $line -Until "`n" -AsText -HeaderLength 2 -Timeout 1m | Should -BeExactly $line.Trim()
            foreach ($rate in 300, 9600, 57600, 115200) {
                Read-ConsoleLine @{ Device = $chip; BaudRate = $rate; Send = $line } | Should -BeExactly $line
            }
        }

        # The nearest rates that the chip can make.
        (Get-Content $log) -replace '.* ' | Should -Be 300, 9600, 57553, 115384
    }
}

Describe 'The disk reader' {
    It 'gets the name and a sector of QEMU''s disk, and survives a sector that it lacks' {
        Use-QemuDevice 'usb-storage,drive=disk' {
            param($disk)
            $read = & "$recipes/Read-DiskSector.ps1" $disk
            $read.Vendor, $read.Product, $read.Sectors, $read.Data.Length | Should -Be QEMU, 'QEMU HARDDISK', 2048, 512
            [Text.Encoding]::ASCII.GetString($read.Data, 0, 12) | Should -Be 'first sector'
            { & "$recipes/Read-DiskSector.ps1" $disk -Sector 2048 } | Should -Throw '*refused command 0x28*'
            (& "$recipes/Read-DiskSector.ps1" $disk -Sector 2047).Data | Select-Object -Unique | Should -Be 0
        }
    }
}

Describe 'The barcode reader' {
    It 'gives what is typed on QEMU''s keyboard' {
        Use-QemuDevice usb-kbd {
            param($keyboard)

            # QEMU keeps 16 presses and releases until they are read.
            'shift-l', 'p', 'p', 'shift-4', 'ret' | ForEach-Object { Invoke-Monitor "sendkey $_ 1" }
            & "$recipes/Read-Barcode.ps1" $keyboard | Select-Object -First 1 | Should -BeExactly 'Lpp$'
        }
    }
}

Describe 'The USBTMC query' {
    It 'gets from a scripted instrument what the kernel''s usbtmc driver gets' {
        Invoke-Native modprobe usbtmc
        Use-ImportedDevice (New-Instrument) {
            param($meter)
            Wait-Until { Test-Path /dev/usbtmc0 }

            # Not in the foreground, where the instrument's script blocks could not run.
            $query = 'exec 3<>/dev/usbtmc0; echo ''*IDN?'' >&3; dd bs=200 count=1 status=none <&3 >/run/identity'
            $client = Start-Process bash "-c `"$query`"" -PassThru
            Wait-Until { $client.HasExited }
            Get-Content /run/identity | Should -Be $Identity

            & "$recipes/Invoke-TmcQuery.ps1" $meter | Should -Be $Identity
            & "$recipes/Invoke-TmcQuery.ps1" $meter 'CURVE?' | Should -Be ('0123456789' * 500)
            $meter.Drivers | Should -Be usbtmc
        }
    }
}
