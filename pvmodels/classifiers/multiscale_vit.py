"""The multiscale ViT: a half-frozen ViT-B/32 beside one narrow encoder layer on patches of 8 pixels."""

import torch
from torch import nn
from torch.nn import functional

from pvmodels.classifiers.timm_network import backbone, dense_head, squared
from pvmodels.preprocessing import CHANNELS

_PATCH_PX, _WIDTH, _HEADS, _HEAD_WIDTH, _MLP_WIDTH, _DROPOUT = 8, 100, 6, 16, 500, 0.5
_BODY_DROPOUT = 0.1


def _sinusoids(places: int) -> torch.Tensor:
    angles = torch.arange(places)[:, None] / 10_000 ** (torch.arange(0, _WIDTH, 2) / _WIDTH)
    return torch.stack([angles.sin(), angles.cos()], dim=2).flatten(1)


class FineBranch(nn.Module):
    """The paper's 159,088 parameters leave none for a class token or for learnt positions, so it has neither."""

    positions: torch.Tensor

    def __init__(self, side: int) -> None:
        super().__init__()
        self.register_buffer("positions", _sinusoids((side // _PATCH_PX) ** 2), persistent=False)
        self.patches = nn.Conv2d(CHANNELS, _WIDTH, _PATCH_PX, stride=_PATCH_PX)
        # Six heads of 16 make 96, not 100, which PyTorch's own attention layer does not allow.
        self.into_heads = nn.Linear(_WIDTH, 3 * _HEADS * _HEAD_WIDTH)
        self.out_of_heads = nn.Sequential(nn.Linear(_HEADS * _HEAD_WIDTH, _WIDTH), nn.Dropout(_DROPOUT))
        self.attention_norm = nn.LayerNorm(_WIDTH, eps=1e-6)
        self.mlp = nn.Sequential(
            nn.Linear(_WIDTH, _MLP_WIDTH),
            nn.GELU(),
            nn.Dropout(_DROPOUT),
            nn.Linear(_MLP_WIDTH, _WIDTH),
            nn.Dropout(_DROPOUT),
        )
        self.mlp_norm = nn.LayerNorm(_WIDTH, eps=1e-6)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        tokens = self.patches(images).flatten(2).transpose(1, 2) + self.positions
        heads = self.into_heads(tokens).unflatten(2, (3, _HEADS, _HEAD_WIDTH)).permute(2, 0, 3, 1, 4)
        attended = functional.scaled_dot_product_attention(heads[0], heads[1], heads[2])
        tokens = self.attention_norm(tokens + self.out_of_heads(attended.transpose(1, 2).flatten(2)))
        return self.mlp_norm(tokens + self.mlp(tokens)).mean(dim=1)


class MultiscaleVit(nn.Module):
    def __init__(self, classes: int, model: str, side: int, hidden: int, pretrained: bool = False) -> None:
        super().__init__()
        self.body, self.side = backbone(model, side, pretrained, proj_drop_rate=_BODY_DROPOUT)
        self.body.requires_grad_(False)
        for part in (self.body.blocks[len(self.body.blocks) // 2 :], self.body.norm):
            part.requires_grad_(True)
        self.branch = FineBranch(side)
        self.head = dense_head(self.body.num_features + _WIDTH, hidden, classes)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        images = squared(images, self.side)
        return self.head(torch.cat([self.body(images), self.branch(images)], dim=1))
